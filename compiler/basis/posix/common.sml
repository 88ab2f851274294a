(* What the parts of `Posix`, `Unix`, the sockets and `MLton` share. *)

structure PosixCommon :
sig
  datatype pid = Pid of int
  datatype uid = Uid of int
  datatype gid = Gid of int
  datatype file_desc = Fd of int
  datatype signal = Signal of int
  datatype open_mode = O_RDONLY | O_WRONLY | O_RDWR

  val toWord : int -> SysWord.word
  val fromWord : SysWord.word -> int
  val bit : bool -> int

  (* Raises `OS.SysErr` if a function's result means failure. *)
  val perform : int -> unit
  val fail : int -> 'a
  val invalid : unit -> 'a
  (* Whether the result is a failure with one of these errors. *)
  val failedWith : int * int list -> bool
  val wouldBlock : int -> bool

  (* A list of strings crosses to the runtime and back as one text, with a zero after each. *)
  val joined : string list -> string
  val strings : int -> string list

  (* Lets `read` fill an array of the given length, and gives as many elements as it reports. *)
  val received : int * ('a array -> int option) -> 'a vector option
end =
struct
  datatype pid = Pid of int
  datatype uid = Uid of int
  datatype gid = Gid of int
  datatype file_desc = Fd of int
  datatype signal = Signal of int
  datatype open_mode = O_RDONLY | O_WRONLY | O_RDWR

  val toWord = _prim "cast" : int -> SysWord.word
  val fromWord = _prim "cast" : SysWord.word -> int
  fun bit condition = if condition then 1 else 0

  val (again, inval) = (11, 22)

  fun perform result = ignore (SystemCall.check result)
  fun fail error = raise Runtime.SysErr (SystemCall.errorMsg error, SOME error)
  fun invalid () = fail inval

  fun failedWith (result, errors) =
    result < 0 andalso List.exists (fn error => error = (_import "error_last" : unit -> int) ()) errors

  fun wouldBlock result = failedWith (result, [again])

  fun joined list =
    String.concat (map (fn text => if Char.contains text #"\000" then invalid () else text ^ "\000") list)

  fun strings result =
    case SystemCall.check result of
      0 => []
    | length => String.fields (fn c => c = #"\000") (SystemCall.text (length - 1))

  fun received (length, read) =
    let val buffer = Primitive.Raw.new length
    in Option.map (fn count => Primitive.Raw.subarray (buffer, 0, count)) (read buffer) end
end

signature BIT_FLAGS =
sig
  eqtype flags

  val toWord : flags -> SysWord.word
  val fromWord : SysWord.word -> flags
  val all : flags
  val flags : flags list -> flags
  val intersect : flags list -> flags
  val clear : flags * flags -> flags
  val allSet : flags * flags -> bool
  val anySet : flags * flags -> bool
end

functor BitFlagsFn (val mask : int) :
sig
  datatype bits = Flags of int
  include BIT_FLAGS where type flags = bits
end =
struct
  structure Bits = Primitive.Bits

  datatype bits = Flags of int
  type flags = bits

  fun toWord (Flags bits) = PosixCommon.toWord bits
  fun fromWord word = Flags (Bits.andb (PosixCommon.fromWord word, mask))
  val all = Flags mask
  fun flags list = Flags (foldl (fn (Flags next, bits) => Bits.orb (bits, next)) 0 list)
  fun intersect list = Flags (foldl (fn (Flags next, bits) => Bits.andb (bits, next)) mask list)
  fun clear (Flags removed, Flags bits) = Flags (Bits.andb (Bits.xorb (removed, ~1), bits))
  fun allSet (Flags wanted, Flags bits) = Bits.andb (wanted, bits) = wanted
  fun anySet (Flags wanted, Flags bits) = Bits.andb (wanted, bits) <> 0
end
