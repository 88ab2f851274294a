(* `OS.Path`: Unix paths as text. Nothing here looks at the file system. *)

signature OS_PATH =
sig
  exception Path
  exception InvalidArc

  val parentArc : string
  val currentArc : string
  val fromString : string -> {isAbs : bool, vol : string, arcs : string list}
  val toString : {isAbs : bool, vol : string, arcs : string list} -> string
  val validVolume : {isAbs : bool, vol : string} -> bool
  val getVolume : string -> string
  val getParent : string -> string

  val splitDirFile : string -> {dir : string, file : string}
  val joinDirFile : {dir : string, file : string} -> string
  val dir : string -> string
  val file : string -> string
  val splitBaseExt : string -> {base : string, ext : string option}
  val joinBaseExt : {base : string, ext : string option} -> string
  val base : string -> string
  val ext : string -> string option

  val mkCanonical : string -> string
  val isCanonical : string -> bool
  val mkAbsolute : {path : string, relativeTo : string} -> string
  val mkRelative : {path : string, relativeTo : string} -> string
  val isAbsolute : string -> bool
  val isRelative : string -> bool
  val isRoot : string -> bool
  val concat : string * string -> string
  val fromUnixPath : string -> string
  val toUnixPath : string -> string
end

structure OSPath : OS_PATH =
struct
  exception Path
  exception InvalidArc

  val parentArc = ".."
  val currentArc = "."

  fun isSlash c = c = #"/"
  fun isAbsolute path = String.isPrefix "/" path
  fun isRelative path = not (isAbsolute path)
  fun isRoot path = path = "/"
  fun validVolume {isAbs = _ : bool, vol} = vol = ""
  fun getVolume (_ : string) = ""

  fun arcsOf "" = []
    | arcsOf path = String.fields isSlash (String.extract (path, if isAbsolute path then 1 else 0, NONE))

  fun join (isAbs, arcs) = (if isAbs then "/" else "") ^ String.concatWith "/" arcs

  fun checkArc arc = if Char.contains arc #"/" then raise InvalidArc else ()

  fun fromString path = {isAbs = isAbsolute path, vol = "", arcs = arcsOf path}

  fun toString {isAbs = false, arcs = "" :: _, vol = _} = raise Path
    | toString {isAbs, vol, arcs} = if vol <> "" then raise Path else (List.app checkArc arcs; join (isAbs, arcs))

  fun append (path, rest) = if path = "" orelse String.isSuffix "/" path then path ^ rest else path ^ "/" ^ rest

  (* An empty last arc of `first` is dropped, even if no arc takes its place. *)
  fun concat (first, second) =
    if isAbsolute second then raise Path
    else if second <> "" then append (first, second)
    else if String.isSuffix "/" first andalso not (isRoot first) then String.substring (first, 0, size first - 1)
    else SystemCall.copy first

  (* The index after the last character that satisfies `isWanted`, or 0. *)
  fun afterLast isWanted path =
    let fun search i = if i = 0 orelse isWanted (String.sub (path, i - 1)) then i else search (i - 1)
    in search (size path) end

  fun file path = String.extract (path, afterLast isSlash path, NONE)

  fun dir path =
    case afterLast isSlash path of
      0 => ""
    | 1 => "/"
    | start => String.substring (path, 0, start - 1)

  fun splitDirFile path = {dir = dir path, file = file path}

  fun joinDirFile {dir, file} = (checkArc file; append (dir, file))

  fun getParent "/" = "/"
    | getParent path =
        case file path of
          "" => path ^ ".."
        | "." => path ^ "."
        | ".." => path ^ "/.."
        | _ => (case dir path of "" => "." | parent => parent)

  (* An extension follows the last dot of the last arc, if that dot is at neither end of the arc. *)
  fun extensionStart path =
    let val start = afterLast (fn c => c = #"." orelse isSlash c) path
    in if start > afterLast isSlash path + 1 andalso start < size path then SOME start else NONE end

  fun base path =
    case extensionStart path of SOME start => String.substring (path, 0, start - 1) | NONE => SystemCall.copy path

  fun ext path = Option.map (fn start => String.extract (path, start, NONE)) (extensionStart path)
  fun splitBaseExt path = {base = base path, ext = ext path}

  fun joinBaseExt {base, ext} =
    case getOpt (ext, "") of
      "" => SystemCall.copy base
    | extension => base ^ "." ^ extension

  fun canonicalArcs path =
    let
      fun step ("", kept) = kept
        | step (".", kept) = kept
        | step ("..", []) = if isAbsolute path then [] else [".."]
        | step ("..", kept as last :: earlier) = if last = ".." then ".." :: kept else earlier
        | step (arc, kept) = arc :: kept
    in
      List.rev (List.foldl step [] (arcsOf path))
    end

  fun joinOrCurrent (isAbs, arcs) = case join (isAbs, arcs) of "" => "." | path => path

  fun mkCanonical path = joinOrCurrent (isAbsolute path, canonicalArcs path)
  fun isCanonical path = mkCanonical path = path

  fun mkAbsolute {path, relativeTo} =
    if isRelative relativeTo then raise Path
    else if isAbsolute path then SystemCall.copy path
    else mkCanonical (concat (relativeTo, path))

  fun mkRelative {path, relativeTo} =
    let
      (* A leading empty arc would make the result absolute. *)
      fun climb ("" :: arcs, []) = climb (arcs, [])
        | climb (arcs, above) = joinOrCurrent (false, List.map (fn _ => "..") above @ arcs)
      fun strip (arc :: arcs, step :: steps) =
            if arc = step then strip (arcs, steps) else climb (arc :: arcs, step :: steps)
        | strip rests = climb rests
    in
      if isRelative relativeTo then raise Path
      else if isRelative path then SystemCall.copy path
      else strip (if isRoot path then [] else arcsOf path, canonicalArcs relativeTo)
    end

  fun fromUnixPath (path : string) = path
  val toUnixPath = fromUnixPath
end
