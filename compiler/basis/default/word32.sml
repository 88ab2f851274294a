(* Always loaded, so that the operators on `word` are there even if the program never names `Word`. *)
structure Word = Word32
