(* `OS.FileSys`: files and directories by name. *)

signature OS_FILE_SYS =
sig
  type dirstream
  val openDir : string -> dirstream
  val readDir : dirstream -> string option
  val rewindDir : dirstream -> unit
  val closeDir : dirstream -> unit

  val chDir : string -> unit
  val getDir : unit -> string
  val mkDir : string -> unit
  val rmDir : string -> unit
  val isDir : string -> bool
  val isLink : string -> bool
  val readLink : string -> string
  val fullPath : string -> string
  val realPath : string -> string
  val modTime : string -> Time.time
  val fileSize : string -> Position.int
  val setTime : string * Time.time option -> unit
  val remove : string -> unit
  val rename : {old : string, new : string} -> unit

  datatype access_mode = A_READ | A_WRITE | A_EXEC
  val access : string * access_mode list -> bool
  val tmpName : unit -> string

  eqtype file_id
  val fileId : string -> file_id
  val hash : file_id -> word
  val compare : file_id * file_id -> order
end

structure OSFileSys :> OS_FILE_SYS =
struct
  val check = SystemCall.check
  val word = SystemCall.word
  fun perform result = ignore (check result)
  fun text result = SystemCall.text (check result)

  type dirstream = int

  fun openDir path = check ((_import "directory_open" : string -> int) path)
  fun readDir stream = case text ((_import "directory_read" : int -> int) stream) of "" => NONE | name => SOME name
  fun rewindDir stream = perform ((_import "directory_rewind" : int -> int) stream)
  val closeDir = _import "directory_close" : int -> unit

  fun chDir path = perform ((_import "directory_change" : string -> int) path)
  fun getDir () = text ((_import "directory_current" : unit -> int) ())
  fun mkDir path = perform ((_import "directory_make" : string -> int) path)
  fun rmDir path = perform ((_import "directory_remove" : string -> int) path)

  fun status path =
    ( perform ((_import "file_status" : string -> int) path)
    ; {isDir = word 0 = 1, size = word 1, seconds = word 2, nanoseconds = word 3, device = word 4, inode = word 5} )

  fun isDir path = #isDir (status path)
  fun fileSize path = Position.fromInt (#size (status path))
  fun isLink path = check ((_import "file_is_link" : string -> int) path) = 1
  fun readLink path = text ((_import "file_read_link" : string -> int) path)

  fun fullPath "" = getDir ()
    | fullPath path = text ((_import "file_full_path" : string -> int) path)

  fun realPath path =
    if OSPath.isAbsolute path then fullPath path else OSPath.mkRelative {path = fullPath path, relativeTo = getDir ()}

  fun modTime path =
    let val {seconds, nanoseconds, ...} = status path
    in Time.fromNanoseconds (LargeInt.fromInt seconds * 1000000000 + LargeInt.fromInt nanoseconds) end

  fun setTime (path, NONE) = perform ((_import "file_touch" : string -> int) path)
    | setTime (path, SOME time) =
        let val (seconds, nanoseconds) = IntInf.divMod (Time.toNanoseconds time, 1000000000)
        in
          perform ((_import "file_set_time" : string * int * int -> int)
                     (path, LargeInt.toInt seconds, LargeInt.toInt nanoseconds))
        end

  fun remove path = perform ((_import "file_remove" : string -> int) path)
  fun rename {old, new} = perform ((_import "file_rename" : string * string -> int) (old, new))

  datatype access_mode = A_READ | A_WRITE | A_EXEC

  fun access (path, modes) =
    let fun add (mode, bits) = Primitive.Bits.orb (bits, case mode of A_READ => 4 | A_WRITE => 2 | A_EXEC => 1)
    in check ((_import "file_access" : string * int -> int) (path, List.foldl add 0 modes)) = 1 end

  fun tmpName () = text ((_import "file_temporary" : unit -> int) ())

  type file_id = {device : int, inode : int}

  fun fileId path = let val {device, inode, ...} = status path in {device = device, inode = inode} end

  fun hash {device, inode} =
    (_prim "cast" : int -> word) (Primitive.Bits.xorb (Primitive.Bits.shl (device, 16), inode) mod 0x100000000)

  fun compare (a : file_id, b : file_id) =
    case Int.compare (#device a, #device b) of
      EQUAL => Int.compare (#inode a, #inode b)
    | unequal => unequal
end
