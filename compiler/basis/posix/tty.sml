(* The sets of flags keep the bits that have no name here, so that settings survive a round trip. *)
structure PosixTTY :> POSIX_TTY where type pid = PosixCommon.pid where type file_desc = PosixCommon.file_desc =
struct
  open PosixCommon
  structure Bits = Primitive.Bits

  structure V =
  struct
    val eof = 4 and eol = 11 and erase = 2 and intr = 0 and kill = 3 and min = 6 and quit = 1 and susp = 10
    and time = 5 and start = 8 and stop = 9
    val nccs = 32

    type cc = string
    fun update (old, changes) = foldl (fn ((index, c), cc : cc) => Vector.update (cc, index, c)) old changes
    fun cc changes = update (Vector.tabulate (nccs, fn _ => #"\000"), changes)
    val sub = String.sub
  end

  structure I =
  struct
    structure Set = BitFlagsFn (val mask = 0xFFFFFFFF)
    open Set
    val brkint = Flags 0x2 and icrnl = Flags 0x100 and ignbrk = Flags 0x1 and igncr = Flags 0x80
    and ignpar = Flags 0x4 and inlcr = Flags 0x40 and inpck = Flags 0x10 and istrip = Flags 0x20
    and ixoff = Flags 0x1000 and ixon = Flags 0x400 and parmrk = Flags 0x8
  end

  structure O =
  struct
    structure Set = BitFlagsFn (val mask = 0xFFFFFFFF)
    open Set
    val opost = Flags 0x1
  end

  structure C =
  struct
    structure Set = BitFlagsFn (val mask = 0xFFFFFFFF)
    open Set
    val clocal = Flags 0x800 and cread = Flags 0x80 and cs5 = Flags 0x0 and cs6 = Flags 0x10 and cs7 = Flags 0x20
    and cs8 = Flags 0x30 and csize = Flags 0x30 and cstopb = Flags 0x40 and hupcl = Flags 0x400
    and parenb = Flags 0x100 and parodd = Flags 0x200
  end

  structure L =
  struct
    structure Set = BitFlagsFn (val mask = 0xFFFFFFFF)
    open Set
    val echo = Flags 0x8 and echoe = Flags 0x10 and echok = Flags 0x20 and echonl = Flags 0x40
    and icanon = Flags 0x2 and iexten = Flags 0x8000 and isig = Flags 0x1 and noflsh = Flags 0x80
    and tostop = Flags 0x100
  end

  type speed = int
  val compareSpeed = Int.compare
  val speedToWord = toWord
  val wordToSpeed = fromWord
  val b0 = 0 and b50 = 1 and b75 = 2 and b110 = 3 and b134 = 4 and b150 = 5 and b200 = 6 and b300 = 7 and b600 = 8
  and b1200 = 9 and b1800 = 10 and b2400 = 11 and b4800 = 12 and b9600 = 13 and b19200 = 14 and b38400 = 15

  type termios =
    {iflag : I.flags, oflag : O.flags, cflag : C.flags, lflag : L.flags, cc : V.cc, ispeed : speed, ospeed : speed}

  fun termios (fields : termios) = fields
  val fieldsOf = termios
  val getiflag : termios -> I.flags = #iflag
  val getoflag : termios -> O.flags = #oflag
  val getcflag : termios -> C.flags = #cflag
  val getlflag : termios -> L.flags = #lflag
  val getcc : termios -> V.cc = #cc

  structure CF =
  struct
    fun withSpeeds ({iflag, oflag, cflag, lflag, cc, ...} : termios, ispeed, ospeed) : termios =
      {iflag = iflag, oflag = oflag, cflag = cflag, lflag = lflag, cc = cc, ispeed = ispeed, ospeed = ospeed}

    val getospeed : termios -> speed = #ospeed
    val getispeed : termios -> speed = #ispeed
    fun setospeed (settings, speed) = withSpeeds (settings, getispeed settings, speed)
    fun setispeed (settings, speed) = withSpeeds (settings, speed, getospeed settings)
  end

  structure TC =
  struct
    type set_action = int
    val sanow = 0 and sadrain = 1 and saflush = 2
    type flow_action = int
    val ooff = 0 and oon = 1 and ioff = 2 and ion = 3
    type queue_sel = int
    val iflush = 0 and oflush = 1 and ioflush = 2

    (* Linux keeps the output speed in these bits of the control flags. The input speed is 16 bits
       higher, and is 0 if the two are the same. *)
    val speedBits = 0x100F
    fun withoutSpeeds control = Bits.andb (control, Bits.xorb (speedBits * 0x10001, ~1))

    fun getattr (Fd fd) =
      let
        val () = perform ((_import "terminal_settings" : int -> int) fd)
        val word = SystemCall.word
        val (ospeed, ispeed) = (Bits.andb (word 2, speedBits), Bits.andb (Bits.shr (word 2, 16), speedBits))
      in
        { iflag = I.Flags (word 0), oflag = O.Flags (word 1), cflag = C.Flags (withoutSpeeds (word 2))
        , lflag = L.Flags (word 3), cc = Vector.tabulate (V.nccs, fn index => chr (word (4 + index)))
        , ispeed = if ispeed = 0 then ospeed else ispeed, ospeed = ospeed }
      end

    fun setattr (Fd fd, action, settings : termios) =
      let
        val {iflag = I.Flags input, oflag = O.Flags output, cflag = C.Flags control, lflag = L.Flags own, ...} = settings
        val {cc, ispeed, ospeed, ...} = settings
        val speeds = if ispeed = ospeed then ospeed else Bits.orb (Bits.shl (ispeed, 16), ospeed)
      in
        perform ((_import "terminal_set" : int * int * int * int * int * int * string -> int)
                   (fd, action, input, output, Bits.orb (withoutSpeeds control, speeds), own, cc))
      end

    fun sendbreak (Fd fd, duration) = perform ((_import "terminal_break" : int * int -> int) (fd, duration))
    fun drain (Fd fd) = perform ((_import "terminal_drain" : int -> int) fd)
    fun flush (Fd fd, queue) = perform ((_import "terminal_flush" : int * int -> int) (fd, queue))
    fun flow (Fd fd, action) = perform ((_import "terminal_flow" : int * int -> int) (fd, action))
    fun getpgrp (Fd fd) = Pid (SystemCall.check ((_import "terminal_group" : int -> int) fd))
    fun setpgrp (Fd fd, Pid group) = perform ((_import "terminal_set_group" : int * int -> int) (fd, group))
  end
end
