(* The state is a record of references, which a function takes and assigns. *)
(* may-pause: the strings in `name` add up to 11 MiB *)
(* max-rss-mib: 32 *)
type machine = {regs: int list ref, name: string ref, pc: int ref}
fun new () : machine = {regs = ref [1,2,3,4,5,6,7,8], name = ref "", pc = ref 0}
fun exec ({regs, name, pc} : machine, k) =
  case k mod 4 of
    0 => regs := map (fn x => (x + !pc) mod 1000) (!regs)
  | 1 => (name := Int.toString (hd (!regs)) ^ ":" ^ Int.toString k; pc := !pc + 1)
  | 2 => regs := rev (!regs)
  | _ => (regs := map (fn x => x + size (!name)) (!regs); if !pc > 100 then pc := 0 else ())
val m = new ()
fun loop k = if k > 1000000 then () else (exec (m, k); exec (m, k * 3); loop (k + 1))
val () = loop 0
val () = print (!(#name m) ^ "\n")
