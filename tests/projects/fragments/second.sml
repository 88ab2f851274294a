val () = (raise Fail (hd ["basis "])) handle Fail text => print (text ^ List.name)
