(* A step is chosen as a closure, and run under a handler that must catch its exceptions and no later ones. *)
exception Stuck of string
datatype instruction = Push of int | Add | Divide | Remove of int | Repeat of int | Stop
type state = {count : int, frame : {stack : int list, code : instruction list}}
datatype outcome = Next of state | Halt of int list
datatype attempt = Done of outcome | Failed of string

fun remove (_, []) = raise Stuck "too deep"
  | remove (0, _ :: below) = below
  | remove (n, top :: below) = top :: remove (n - 1, below)

fun select ({count, frame = {stack, code}} : state) =
  let fun next (stack, code) = Next {count = count + 1, frame = {stack = stack, code = code}}
  in
    case code of
      [] => ("end", fn () => raise Stuck "no code")
    | Stop :: _ => ("stop", fn () => Halt (count :: stack))
    | instruction :: rest =>
        ("step", fn () =>
           let
             val (stack, code) =
               case (instruction, stack) of
                 (Push n, _) => (n :: stack, rest)
               | (Add, a :: b :: below) => (a + b :: below, rest)
               | (Divide, a :: b :: below) => (b div a :: below, rest)
               | (Remove n, _) => (remove (n, stack), rest)
               | (Repeat 0, _) => (stack, rest)
               | (Repeat n, _) => (stack, Push n :: Add :: Repeat (n - 1) :: rest)
               | _ => raise Stuck "too few operands"
           in
             next (stack, code)
           end)
  end

fun run state =
  let
    val (name, apply) = select state
    val attempt = Done (apply ()) handle Stuck why => Failed why
    fun note text = if #count state mod 200000 = 4 then print (concat [name, " ", Int.toString (#count state), text, "\n"]) else ()
  in
    case attempt of
      Done (Next state) => (note " goes on"; run state)
    | Done (Halt [_]) => raise Stuck "no result"
    | Done (Halt values) => String.concatWith " " (map Int.toString values)
    | Failed why => (note " fails"; name ^ ": " ^ why)
  end

fun report code =
  print ((run {count = 0, frame = {stack = [], code = code}} handle Stuck why => "outside: " ^ why | Div => "Div") ^ "\n")

val () = app report [[Push 0, Repeat 100000, Push 7, Divide, Stop], [Push 1, Add], [Push 1], [Stop],
                     [Push 1, Push 0, Divide], [Push 1, Push 2, Remove 1, Stop], [Push 1, Remove 1]]
