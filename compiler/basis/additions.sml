(* From here on, the library hides nothing that a program has declared: not when a structure is
   opened, and not when an ML Basis file imports the library after the program's own files. So it can
   grow without changing what a program means. *)
_additions
