signature MLTON =
sig
  val debug : bool
  val eq : 'a * 'a -> bool
  val equal : 'a * 'a -> bool
  val hash : 'a -> Word32.word
  val isMLton : bool
  val safe : bool
  val share : 'a -> unit
  val shareAll : unit -> unit
  val size : 'a -> IntInf.int
  val sizeAll : unit -> IntInf.int

  structure Array : MLTON_ARRAY
  structure BinIO : MLTON_BIN_IO
  structure CharArray : MLTON_MONO_ARRAY
  structure CharVector : MLTON_MONO_VECTOR
  structure Cont : MLTON_CONT
  structure Exn : MLTON_EXN
  structure Finalizable : MLTON_FINALIZABLE
  structure GC : MLTON_GC
  structure IntInf : MLTON_INT_INF
  structure Itimer : MLTON_ITIMER
  structure LargeReal : MLTON_REAL
  structure LargeWord : MLTON_WORD
  structure Platform : MLTON_PLATFORM
  structure Pointer : MLTON_POINTER
  structure ProcEnv : MLTON_PROC_ENV
  structure Process : MLTON_PROCESS
  structure Profile : MLTON_PROFILE
  structure Random : MLTON_RANDOM
  structure Real : MLTON_REAL
  structure Real32 : sig include MLTON_REAL val castFromWord : Word32.word -> t val castToWord : t -> Word32.word end
  structure Real64 : sig include MLTON_REAL val castFromWord : Word64.word -> t val castToWord : t -> Word64.word end
  structure Rlimit : MLTON_RLIMIT
  structure Rusage : MLTON_RUSAGE
  structure Signal : MLTON_SIGNAL
  structure Syslog : MLTON_SYSLOG
  structure TextIO : MLTON_TEXT_IO
  structure Thread : MLTON_THREAD
  structure Vector : MLTON_VECTOR
  structure Weak : MLTON_WEAK
  structure Word : MLTON_WORD
  structure Word8 : MLTON_WORD
  structure Word16 : MLTON_WORD
  structure Word32 : MLTON_WORD
  structure Word64 : MLTON_WORD
  structure Word8Array : MLTON_MONO_ARRAY
  structure Word8Vector : MLTON_MONO_VECTOR
  structure World : MLTON_WORLD
end

structure MLton : MLTON =
struct
  val debug = false
  val safe = true
  (* Programs ask this to learn whether they have the real structure or a stub. *)
  val isMLton = true

  fun eq (a : 'a, b) = (_prim "same" : 'a * 'a -> bool) (a, b)
  fun equal (a : 'a, b) = (_prim "equal" : 'a * 'a -> bool) (a, b)

  (* The primitive mixes towards the high bits, so those are the ones to keep. *)
  fun hash (value : 'a) =
    let val bits = (_prim "hash" : 'a * Word64.word -> Word64.word) (value, 0wxCBF29CE484222325)
    in Word32.fromLarge (Word64.>> (Word64.xorb (bits, Word64.>> (bits, 0w32)) * 0wx9E3779B97F4A7C15, 0w32)) end

  (* Sharing saves space, and changes no result. *)
  fun share _ = ()
  fun shareAll () = ()

  val size = _import "missing:measuring the size of values" : 'a -> IntInf.int
  val sizeAll = _import "missing:measuring the size of values" : unit -> IntInf.int

  structure Real = MLtonRealFn (Real)
  structure LargeReal = Real

  structure Real64 =
  struct
    open Real
    val castFromWord = _prim "real_from_bits" : Word64.word -> t
    val castToWord = _prim "real_to_bits" : t -> Word64.word
  end

  structure Real32 =
  struct
    structure Common = MLtonRealFn (Real32)
    open Common

    fun castFromWord bits =
      let val bytes = Array.array (4, 0w0)
      in PackWord32Little.update (bytes, 0, Word32.toLarge bits); PackReal32Little.subArr (bytes, 0) end

    fun castToWord real = Word32.fromLarge (PackWord32Little.subVec (PackReal32Little.toBytes real, 0))
  end

  structure CharArray = MLtonMonoFn (type elem = char type t = char array)
  structure CharVector = MLtonMonoFn (type elem = char type t = char vector)
  structure Word8Array = MLtonMonoFn (type elem = Word8.word type t = Word8.word array)
  structure Word8Vector = MLtonMonoFn (type elem = Word8.word type t = Word8.word vector)

  structure Word = MLtonWordFn (Word)
  structure Word8 = MLtonWordFn (Word8)
  structure Word16 = MLtonWordFn (Word16)
  structure Word32 = MLtonWordFn (Word32)
  structure Word64 = MLtonWordFn (Word64)
  structure LargeWord = Word64

  structure Array = MLtonArray
  structure BinIO = MLtonBinIO
  structure Cont = MLtonCont
  structure Exn = MLtonExn
  structure Finalizable = MLtonFinalizable
  structure GC = MLtonGC
  structure IntInf = MLtonIntInf
  structure Itimer = MLtonItimer
  structure Platform = MLtonPlatform
  structure Pointer = MLtonPointer
  structure ProcEnv = MLtonProcEnv
  structure Process = MLtonProcess
  structure Profile = MLtonProfile
  structure Random = MLtonRandom
  structure Rlimit = MLtonRlimit
  structure Rusage = MLtonRusage
  structure Signal = MLtonSignal
  structure Syslog = MLtonSyslog
  structure TextIO = MLtonTextIO
  structure Thread = MLtonThread
  structure Vector = MLtonVector
  structure Weak = MLtonWeak
  structure World = MLtonWorld
end
