(* reject-line: 6 *)
(* reject-code: type-mismatch *)
(* says: field `port` of the field `server` of the elements *)
type settings = {name : string, server : {host : string, port : int, secure : bool}, retries : int}
val all = [{name = "a", server = {host = "h", port = "80", secure = true}, retries = 3}]
val checked : settings list = all
