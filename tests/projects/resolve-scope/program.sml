fun first record = #a record;
val one = first {a = "one", b = 2};
