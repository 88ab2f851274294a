(* A web server on the loopback interface. `GET /primes/100` answers with the primes up to 100.

     rhoml run examples/server.sml -- 8080
     curl http://127.0.0.1:8080/primes/100

   Without a port it serves a client of its own, 3,000 times. Each answer takes about 60 KiB of lists
   and strings, in regions that are freed before the next request, so memory stays flat. *)
(* max-rss-mib: 8 *)
(* warn: none *)

type connection = Socket.active INetSock.stream_sock

structure Wire :
sig
  val send : connection * string -> unit
  (* Reads until the text passes the test, or the peer has finished. *)
  val receive : connection * (string -> bool) -> string
end =
struct
  fun send (connection, text) =
    let
      fun loop rest =
        if Word8VectorSlice.isEmpty rest then ()
        else loop (Word8VectorSlice.subslice (rest, Socket.sendVec (connection, rest), NONE))
    in
      loop (Word8VectorSlice.full (Byte.stringToBytes text))
    end

  fun receive (connection, isComplete) =
    let
      fun loop text =
        if isComplete text then text
        else case Byte.bytesToString (Socket.recvVec (connection, 4096)) of "" => text | more => loop (text ^ more)
    in
      loop ""
    end
end

structure Server :
sig
  type listener = Socket.passive INetSock.stream_sock

  (* Port 0 takes any that is free. *)
  val listen : int -> listener
  (* Answers one client after another, until one asks for `/stop`. Gives the number before that one. *)
  val serve : listener -> int
end =
struct
  type listener = Socket.passive INetSock.stream_sock

  fun listen port =
    let val listener = INetSock.TCP.socket ()
    in
      Socket.Ctl.setREUSEADDR (listener, true);
      Socket.bind (listener, INetSock.toAddr (valOf (NetHostDB.fromString "127.0.0.1"), port));
      Socket.listen (listener, 16);
      listener
    end

  fun isPrime n =
    let fun from divisor = divisor * divisor > n orelse (n mod divisor <> 0 andalso from (divisor + 1))
    in n > 1 andalso from 2 end

  fun primes limit = String.concatWithMap " " Int.toString (List.filter isPrime (List.tabulate (limit + 1, Fn.id)))

  fun response (status, body) =
    concat ["HTTP/1.0 ", status, "\r\nContent-Length: ", Int.toString (size body + 1), "\r\n\r\n", body, "\n"]

  fun answer ["primes", limit] =
        (case Option.mapPartial (Option.filter (fn n => 0 <= n andalso n <= 1000000)) (Int.fromString limit handle Overflow => NONE) of
           SOME n => response ("200 OK", primes n)
         | NONE => response ("400 Bad Request", "give a number from 0 to 1000000"))
    | answer ["stop"] = response ("200 OK", "stopping")
    | answer _ = response ("404 Not Found", "try /primes/100")

  fun path request =
    case String.tokens Char.isSpace request of
      "GET" :: target :: _ => String.tokens (fn c => c = #"/") target
    | _ => []

  (* Whether to go on. A client that goes away early is no reason to stop. *)
  fun attend connection =
    let val asked = path (Wire.receive (connection, fn text => String.isSubstring "\r\n\r\n" text orelse size text > 8192))
    in Wire.send (connection, answer asked); asked <> ["stop"] end
    handle OS.SysErr _ => true

  fun serve listener =
    let
      fun loop served =
        let val (connection, _) = Socket.accept listener
        in if attend connection before Socket.close connection then loop (served + 1) else served end
    in
      loop 0
    end
end

fun get (address, path) =
  let val connection : connection = INetSock.TCP.socket ()
  in
    Socket.connect (connection, address);
    Wire.send (connection, "GET " ^ path ^ " HTTP/1.0\r\n\r\n");
    List.last (String.tokens (Char.contains "\r\n") (Wire.receive (connection, fn _ => false))) before Socket.close connection
  end

fun client address =
  let fun repeat (0, total) = total | repeat (n, total) = repeat (n - 1, total + size (get (address, "/primes/3000")))
  in
    app (fn path => print (get (address, path) ^ "\n")) ["/primes/30", "/primes/many", "/"];
    print (Int.toString (repeat (2997, 0)) ^ " bytes\n");
    ignore (get (address, "/stop"))
  end

fun demonstrate listener =
  case Posix.Process.fork () of
    NONE => client (Socket.Ctl.getSockName listener)
  | SOME _ => print (Int.toString (Server.serve listener before ignore (Posix.Process.wait ())) ^ " requests\n")

val () =
  case List.mapPartial Int.fromString (CommandLine.arguments ()) of
    [port] => ignore (Server.serve (Server.listen port))
  | _ => demonstrate (Server.listen 0)
