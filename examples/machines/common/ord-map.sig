signature ORDERED =
sig
  type t
  val compare : t * t -> order
end

(* Persistent finite maps. Traversals go by increasing key. *)
signature ORD_MAP =
sig
  type key
  type 'a map

  val empty : 'a map
  val fromList : (key * 'a) list -> 'a map
  val find : 'a map * key -> 'a option
  val contains : 'a map * key -> bool
  val insert : 'a map * key * 'a -> 'a map
  val remove : 'a map * key -> 'a map
  val entries : 'a map -> (key * 'a) list
  val keys : 'a map -> key list
  val values : 'a map -> 'a list
end
