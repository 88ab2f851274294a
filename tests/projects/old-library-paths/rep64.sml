val () = print (Word.fmt StringCvt.DEC MLton.Pointer.sizeofPointer ^ "\n")
