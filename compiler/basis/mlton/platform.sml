signature MLTON_PLATFORM =
sig
  structure Arch :
  sig
    datatype t =
      Alpha | AMD64 | ARM | ARM64 | HPPA | IA64 | LoongArch64 | m68k | MIPS | PowerPC | PowerPC64 | RISCV | S390
    | Sparc | Wasm32 | X86

    val fromString : string -> t option
    val host : t
    val toString : t -> string
  end

  structure Format :
  sig
    datatype t = Archive | Executable | LibArchive | Library

    val fromString : string -> t option
    val host : t
    val toString : t -> string
  end

  structure OS :
  sig
    datatype t = AIX | Cygwin | Darwin | FreeBSD | Hurd | HPUX | Linux | MinGW | NetBSD | OpenBSD | Solaris | WASI

    val fromString : string -> t option
    val host : t
    val toString : t -> string
  end
end

structure MLtonPlatform : MLTON_PLATFORM =
struct
  fun nameIn table value = #2 (valOf (List.find (fn (each, _) => each = value) table))

  fun valueIn table name =
    Option.map #1 (List.find (fn (_, each) => String.map Char.toLower each = String.map Char.toLower name) table)

  structure Arch =
  struct
    datatype t =
      Alpha | AMD64 | ARM | ARM64 | HPPA | IA64 | LoongArch64 | m68k | MIPS | PowerPC | PowerPC64 | RISCV | S390
    | Sparc | Wasm32 | X86

    val names =
      [ (Alpha, "Alpha"), (AMD64, "AMD64"), (ARM, "ARM"), (ARM64, "ARM64"), (HPPA, "HPPA"), (IA64, "IA64")
      , (LoongArch64, "LoongArch64"), (m68k, "m68k"), (MIPS, "MIPS"), (PowerPC, "PowerPC"), (PowerPC64, "PowerPC64")
      , (RISCV, "RISCV"), (S390, "S390"), (Sparc, "Sparc"), (Wasm32, "Wasm32"), (X86, "X86") ]

    fun fromString name = valueIn names name
    fun toString arch = nameIn names arch
    val host = AMD64
  end

  structure Format =
  struct
    datatype t = Archive | Executable | LibArchive | Library

    val names = [(Archive, "Archive"), (Executable, "Executable"), (LibArchive, "LibArchive"), (Library, "Library")]

    fun fromString name = valueIn names name
    fun toString format = nameIn names format
    val host = Executable
  end

  structure OS =
  struct
    datatype t = AIX | Cygwin | Darwin | FreeBSD | Hurd | HPUX | Linux | MinGW | NetBSD | OpenBSD | Solaris | WASI

    val names =
      [ (AIX, "AIX"), (Cygwin, "Cygwin"), (Darwin, "Darwin"), (FreeBSD, "FreeBSD"), (Hurd, "Hurd"), (HPUX, "HPUX")
      , (Linux, "Linux"), (MinGW, "MinGW"), (NetBSD, "NetBSD"), (OpenBSD, "OpenBSD"), (Solaris, "Solaris")
      , (WASI, "WASI") ]

    fun fromString name = valueIn names name
    fun toString system = nameIn names system
    val host = Linux
  end
end
