(* A cursor over tokens, for parsing by recursive descent. Errors are Failure.Malformed. *)
signature READER =
sig
  type t

  val fromString : string -> t
  val peek : t -> Lexer.token
  val peekSecond : t -> Lexer.token
  val line : t -> int
  val expected : t -> string -> 'a

  (* Each takes the next token if it is the given one, and says whether it was. *)
  val skipSymbol : t -> char -> bool
  val skipKeyword : t -> string -> bool

  val symbol : t -> char -> unit
  val name : t -> string
  val number : t -> string
  val integer : t -> {min : IntInf.int, max : IntInf.int} -> IntInf.int

  (* Takes one of the keywords and goes on with its parser. The string says what is expected. *)
  val choose : t -> string -> (string * (unit -> 'a)) list -> 'a

  (* Items up to the given token, which is left. A comma or a semicolon may follow each. *)
  val until : t -> Lexer.token -> (t -> 'a) -> 'a list
  val enclosed : t -> char * char -> (t -> 'a) -> 'a list
end

structure Reader :> READER =
struct
  datatype token = datatype Lexer.token

  type t = (token * int) list ref

  fun fromString text = ref (Lexer.tokens text)

  (* End is never taken, so the list is never empty. *)
  fun peek (input : t) = #1 (hd (!input))
  fun line (input : t) = #2 (hd (!input))
  fun advance (input : t) = input := tl (!input)

  fun peekSecond (input : t) =
    case !input of
      _ :: (token, _) :: _ => token
    | _ => End

  fun expected input what =
    Failure.malformed (line input, "expected " ^ what ^ ", found " ^ Lexer.show (peek input))

  fun skip input token = peek input = token andalso (advance input; true)
  fun skipSymbol input c = skip input (Symbol c)
  fun skipKeyword input word = skip input (Name word)

  fun symbol input c = if skipSymbol input c then () else expected input (Lexer.show (Symbol c))

  fun name input =
    case peek input of
      Name text => (advance input; text)
    | _ => expected input "a name"

  fun number input =
    case peek input of
      Number text => (advance input; text)
    | _ => expected input "a number"

  fun integer input {min, max} =
    let
      fun refuse () = expected input ("an integer from " ^ Lexer.numeral min ^ " to " ^ Lexer.numeral max)
      val value =
        case peek input of
          Number text => if Char.contains text #"." then NONE else IntInf.fromString text
        | _ => NONE
    in
      case value of
        SOME n => if min <= n andalso n <= max then (advance input; n) else refuse ()
      | NONE => refuse ()
    end

  fun choose input what choices =
    case List.find (fn (word, _) => peek input = Name word) choices of
      SOME (_, parse) => (advance input; parse ())
    | NONE => expected input what

  fun until input stop item =
    let
      fun loop items =
        if peek input = stop then rev items
        else
          let val next = item input
          in ignore (skipSymbol input #"," orelse skipSymbol input #";"); loop (next :: items) end
    in
      loop []
    end

  fun enclosed input (opening, closing) item =
    (symbol input opening; until input (Symbol closing) item before symbol input closing)
end
