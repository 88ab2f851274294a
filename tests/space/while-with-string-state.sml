(* max-rss-mib: 32 *)
(* A while loop over two local references, one of them a string. *)

fun spin rounds =
  let val text = ref "the quick brown fox jumps over the lazy dog, and then it does so again"
      val count = ref 0
  in while !count < rounds do
       (text := String.extract (!text, 1, NONE) ^ str (chr (97 + !count mod 26));
        count := !count + 1);
     !text
  end

val () = print (spin 2000000 ^ "\n")
