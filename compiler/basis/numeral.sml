(* Writes 64 unsigned bits as digits, after a `~` if the flag is set. Only the result is allocated. *)
structure Numeral :
sig
  val decimal : bool * int -> string
  val format : StringCvt.radix -> bool * int -> string
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  (* `shrink` divides by the base. As a function, it lets each caller divide by a constant. *)
  fun write shrink (base, negative, magnitude) =
    let
      val first = if negative then 1 else 0
      fun count (n, width) = if Bits.below (n, base) then width else count (shrink n, Bits.add (width, 1))
      val width = count (magnitude, first + 1)
      val text = Raw.uncheckedNew width
      fun fill (n, i) =
        let val rest = shrink n
        in
          Raw.update (text, i, Raw.vectorSub ("0123456789ABCDEF", Bits.sub (n, Bits.mul (rest, base))));
          if i > first then fill (rest, Bits.sub (i, 1)) else ()
        end
    in
      if negative then Raw.update (text, 0, #"~") else ();
      fill (magnitude, width - 1);
      Raw.freeze text
    end

  fun decimal (negative, magnitude) = write (fn n => Bits.divide (n, 10)) (10, negative, magnitude)

  fun binary (bits, (negative, magnitude)) =
    write (fn n => Bits.shr (n, bits)) (Bits.shl (1, bits), negative, magnitude)

  fun format StringCvt.BIN number = binary (1, number)
    | format StringCvt.OCT number = binary (3, number)
    | format StringCvt.DEC number = decimal number
    | format StringCvt.HEX number = binary (4, number)
end
