structure PosixFileSys : POSIX_FILE_SYS =
struct
  open PosixCommon
  structure Bits = Primitive.Bits

  fun fdToWord (Fd fd) = toWord fd
  fun wordToFD word = Fd (fromWord word)
  fun fdToIOD (Fd fd) = SystemCall.Descriptor fd
  fun iodToFD (SystemCall.Descriptor fd) = SOME (Fd fd)

  type dirstream = OS.FileSys.dirstream
  val opendir = OS.FileSys.openDir
  val readdir = OS.FileSys.readDir
  val rewinddir = OS.FileSys.rewindDir
  val closedir = OS.FileSys.closeDir
  val chdir = OS.FileSys.chDir
  val getcwd = OS.FileSys.getDir

  val stdin = Fd 0 and stdout = Fd 1 and stderr = Fd 2

  structure S =
  struct
    structure Set = BitFlagsFn (val mask = 0xFFF)
    open Set
    type mode = flags
    val irwxu = Flags 0x1C0 and irusr = Flags 0x100 and iwusr = Flags 0x80 and ixusr = Flags 0x40
    and irwxg = Flags 0x38 and irgrp = Flags 0x20 and iwgrp = Flags 0x10 and ixgrp = Flags 0x8 and irwxo = Flags 0x7
    and iroth = Flags 0x4 and iwoth = Flags 0x2 and ixoth = Flags 0x1 and isuid = Flags 0x800
    and isgid = Flags 0x400
  end

  structure O =
  struct
    structure Set = BitFlagsFn (val mask = 0x101F80)
    open Set
    val append = Flags 0x400 and excl = Flags 0x80 and noctty = Flags 0x100 and nonblock = Flags 0x800
    and sync = Flags 0x101000 and trunc = Flags 0x200
  end

  val create = 0x40

  fun opened (path, access, flags, mode) =
    let val access = case access of O_RDONLY => 0 | O_WRONLY => 1 | O_RDWR => 2
    in Fd (SystemCall.check ((_import "posix_open" : string * int * int -> int) (path, access + flags, mode))) end

  fun openf (path, access, O.Flags flags) = opened (path, access, flags, 0)
  fun createf (path, access, O.Flags flags, S.Flags mode) = opened (path, access, flags + create, mode)
  fun creat (path, mode) = createf (path, O_WRONLY, O.trunc, mode)

  fun umask (S.Flags mask) = S.Flags ((_import "posix_umask" : int -> int) mask)
  fun link {old, new} = perform ((_import "posix_link" : string * string * int -> int) (old, new, 0))
  fun symlink {old, new} = perform ((_import "posix_link" : string * string * int -> int) (old, new, 1))
  fun mkdir (path, S.Flags mode) = perform ((_import "posix_make_directory" : string * int -> int) (path, mode))
  fun mkfifo (path, S.Flags mode) = perform ((_import "posix_make_fifo" : string * int -> int) (path, mode))
  fun unlink path = perform ((_import "posix_unlink" : string -> int) path)
  val rmdir = OS.FileSys.rmDir
  val rename = OS.FileSys.rename
  val readlink = OS.FileSys.readLink

  datatype dev = Dev of SysWord.word
  val wordToDev = Dev
  fun devToWord (Dev word) = word
  datatype ino = Ino of SysWord.word
  val wordToIno = Ino
  fun inoToWord (Ino word) = word

  structure ST =
  struct
    (* The words of `posix_status`. *)
    datatype stat = Stat of int vector

    fun field index (Stat fields) = Vector.sub (fields, index)
    fun hasKind kind status = Bits.shr (field 0 status, 12) = kind
    fun time index status =
      Time.fromNanoseconds (Int.toLarge (field index status) * 1000000000 + Int.toLarge (field (index + 1) status))

    fun isFIFO status = hasKind 1 status
    fun isChr status = hasKind 2 status
    fun isDir status = hasKind 4 status
    fun isBlk status = hasKind 6 status
    fun isReg status = hasKind 8 status
    fun isLink status = hasKind 10 status
    fun isSock status = hasKind 12 status
    fun mode status = S.fromWord (toWord (field 0 status))
    fun ino status = Ino (toWord (field 1 status))
    fun dev status = Dev (toWord (field 2 status))
    fun nlink status = field 3 status
    fun uid status = Uid (field 4 status)
    fun gid status = Gid (field 5 status)
    fun size status = field 6 status
    fun atime status = time 7 status
    fun mtime status = time 9 status
    fun ctime status = time 11 status
  end

  (* In place of a descriptor, it makes the runtime use the path. *)
  val byPath = ~0x8000000000000000

  fun status file =
    (perform ((_import "posix_status" : int * string * int -> int) file); ST.Stat (Vector.tabulate (13, SystemCall.word)))

  fun stat path = status (byPath, path, 1)
  fun lstat path = status (byPath, path, 0)
  fun fstat (Fd fd) = status (fd, "", 1)

  datatype access_mode = datatype OS.FileSys.access_mode
  val access = OS.FileSys.access

  val setMode = _import "posix_set_mode" : int * string * int -> int
  fun chmod (path, S.Flags mode) = perform (setMode (byPath, path, mode))
  fun fchmod (Fd fd, S.Flags mode) = perform (setMode (fd, "", mode))

  val setOwner = _import "posix_set_owner" : int * string * int * int -> int
  fun chown (path, Uid user, Gid group) = perform (setOwner (byPath, path, user, group))
  fun fchown (Fd fd, Uid user, Gid group) = perform (setOwner (fd, "", user, group))

  fun utime (path, times) =
    let
      fun parts time =
        let val (seconds, rest) = IntInf.divMod (Time.toNanoseconds time, 1000000000)
        in (Int.fromLarge seconds, Int.fromLarge rest) end
      val now = (0, ~1)
      val ((read, readPart), (written, writtenPart)) =
        case times of SOME {actime, modtime} => (parts actime, parts modtime) | NONE => (now, now)
    in
      perform ((_import "posix_set_times" : string * int * int * int * int -> int)
                 (path, read, readPart, written, writtenPart))
    end

  fun ftruncate (Fd fd, size) = perform ((_import "posix_truncate" : int * int -> int) (fd, size))

  fun limit query =
    ( perform ((_import "posix_file_limit" : int * string * string -> int) query)
    ; case SystemCall.word 0 of ~1 => NONE | value => SOME (toWord value) )

  fun pathconf (path, name) = limit (byPath, path, name)
  fun fpathconf (Fd fd, name) = limit (fd, "", name)
end
