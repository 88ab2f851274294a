signature POSIX_IO =
sig
  eqtype file_desc
  eqtype pid

  val pipe : unit -> {infd : file_desc, outfd : file_desc}
  val dup : file_desc -> file_desc
  val dup2 : {old : file_desc, new : file_desc} -> unit
  val close : file_desc -> unit
  val readVec : file_desc * int -> Word8Vector.vector
  val readArr : file_desc * Word8ArraySlice.slice -> int
  val writeVec : file_desc * Word8VectorSlice.slice -> int
  val writeArr : file_desc * Word8ArraySlice.slice -> int

  datatype whence = SEEK_SET | SEEK_CUR | SEEK_END

  structure FD : sig include BIT_FLAGS val cloexec : flags end
  structure O : sig include BIT_FLAGS val append : flags and nonblock : flags and sync : flags end

  datatype open_mode = O_RDONLY | O_WRONLY | O_RDWR
  val dupfd : {old : file_desc, base : file_desc} -> file_desc
  val getfd : file_desc -> FD.flags
  val setfd : file_desc * FD.flags -> unit
  val getfl : file_desc -> O.flags * open_mode
  val setfl : file_desc * O.flags -> unit
  val lseek : file_desc * Position.int * whence -> Position.int
  val fsync : file_desc -> unit

  datatype lock_type = F_RDLCK | F_WRLCK | F_UNLCK

  structure FLock :
  sig
    type flock
    val flock : {ltype : lock_type, whence : whence, start : Position.int, len : Position.int, pid : pid option} -> flock
    val ltype : flock -> lock_type
    val whence : flock -> whence
    val start : flock -> Position.int
    val len : flock -> Position.int
    val pid : flock -> pid option
  end

  val getlk : file_desc * FLock.flock -> FLock.flock
  val setlk : file_desc * FLock.flock -> FLock.flock
  val setlkw : file_desc * FLock.flock -> FLock.flock

  val mkBinReader : {fd : file_desc, name : string, initBlkMode : bool} -> BinPrimIO.reader
  val mkTextReader : {fd : file_desc, name : string, initBlkMode : bool} -> TextPrimIO.reader
  val mkBinWriter :
    {fd : file_desc, name : string, appendMode : bool, initBlkMode : bool, chunkSize : int} -> BinPrimIO.writer
  val mkTextWriter :
    {fd : file_desc, name : string, appendMode : bool, initBlkMode : bool, chunkSize : int} -> TextPrimIO.writer
end

structure PosixIO : POSIX_IO =
struct
  open PosixCommon
  structure Binary = DescriptorIOFn (type elem = Word8.word structure PrimIO = BinPrimIO)
  structure Textual = DescriptorIOFn (type elem = char structure PrimIO = TextPrimIO)
  open Binary

  val word = SystemCall.word

  fun pipe () = (perform ((_import "posix_pipe" : int -> int) 0); {infd = Fd (word 0), outfd = Fd (word 1)})
  fun dup2 {old = Fd old, new = Fd new} = perform ((_import "posix_duplicate_as" : int * int -> int) (old, new))
  fun close (Fd fd) = perform ((_import "posix_close" : int -> int) fd)
  fun fsync (Fd fd) = perform ((_import "posix_sync" : int -> int) fd)

  datatype whence = SEEK_SET | SEEK_CUR | SEEK_END
  fun origin whence = case whence of SEEK_SET => 0 | SEEK_CUR => 1 | SEEK_END => 2

  fun lseek (Fd fd, offset, whence) =
    SystemCall.check ((_import "posix_seek" : int * int * int -> int) (fd, offset, origin whence))

  structure FD =
  struct
    structure Set = BitFlagsFn (val mask = 1)
    open Set
    val cloexec = Flags 1
  end

  structure O = PosixFileSys.O

  (* The commands of `fcntl`. *)
  val (duplicate, getDescriptor, setDescriptor, getStatus, setStatus) = (0, 1, 2, 3, 4)
  val (getLock, setLock, awaitLock) = (5, 6, 7)

  fun control (Fd fd, command, operand) =
    SystemCall.check ((_import "posix_control" : int * int * int -> int) (fd, command, operand))

  fun dupfd {old, base = Fd base} = Fd (control (old, duplicate, base))
  fun dup old = dupfd {old = old, base = Fd 0}
  fun getfd fd = FD.Flags (control (fd, getDescriptor, 0))
  fun setfd (fd, FD.Flags flags) = ignore (control (fd, setDescriptor, flags))
  fun setfl (fd, flags) = ignore (control (fd, setStatus, fromWord (O.toWord flags)))

  fun getfl fd =
    let val flags = control (fd, getStatus, 0)
    in (O.fromWord (toWord flags), case flags mod 4 of 0 => O_RDONLY | 1 => O_WRONLY | _ => O_RDWR) end

  datatype lock_type = F_RDLCK | F_WRLCK | F_UNLCK

  structure FLock =
  struct
    datatype flock = flock of {ltype : lock_type, whence : whence, start : int, len : int, pid : pid option}
    fun ltype (flock fields) = #ltype fields
    fun whence (flock fields) = #whence fields
    fun start (flock fields) = #start fields
    fun len (flock fields) = #len fields
    fun pid (flock fields) = #pid fields
  end

  fun lock command (Fd fd, FLock.flock {ltype, whence, start, len, ...}) =
    ( perform ((_import "posix_lock" : int * int * int * int * int * int -> int)
                 (fd, command, case ltype of F_RDLCK => 0 | F_WRLCK => 1 | F_UNLCK => 2, origin whence, start, len))
    ; FLock.flock
        { ltype = case word 0 of 0 => F_RDLCK | 1 => F_WRLCK | _ => F_UNLCK
        , whence = case word 1 of 0 => SEEK_SET | 1 => SEEK_CUR | _ => SEEK_END
        , start = word 2, len = word 3, pid = case word 4 of 0 => NONE | owner => SOME (Pid owner) } )

  fun getlk request = lock getLock request
  fun setlk request = lock setLock request
  fun setlkw request = lock awaitLock request

  val mkBinReader = Binary.reader
  val mkTextReader = Textual.reader
  val mkBinWriter = Binary.writer
  val mkTextWriter = Textual.writer
end
