(* max-rss-mib: 32 *)
(* The loop is in a functor, and the state is abstract. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun say n = print (Int.toString n ^ "\n")

signature SYSTEM = sig type state val start : state val next : state -> state val measure : state -> int end

functor Run (System : SYSTEM) = struct
  fun after 0 state = System.measure state
    | after n state = after (n - 1) (System.next state)
  fun run n = after n System.start
end

structure Words :> SYSTEM = struct
  datatype state = State of {words : string list, turn : int}
  val start = State {words = map Int.toString (upto (1, 50)), turn = 0}
  fun next (State {words, turn}) = State {words = rev (map (fn w => Int.toString ((size w * 37 + turn) mod 100003)) words), turn = turn + 1}
  fun measure (State {words, ...}) = size (concat words)
end

structure Main = Run (Words)
val () = say (Main.run 60000)
