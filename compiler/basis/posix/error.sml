signature POSIX_ERROR =
sig
  type syserror = OS.syserror

  val toWord : syserror -> SysWord.word
  val fromWord : SysWord.word -> syserror
  val errorMsg : syserror -> string
  val errorName : syserror -> string
  val syserror : string -> syserror option

  val acces : syserror and again : syserror and badf : syserror and badmsg : syserror and busy : syserror
  and canceled : syserror and child : syserror and deadlk : syserror and dom : syserror and exist : syserror
  and fault : syserror and fbig : syserror and inprogress : syserror and intr : syserror and inval : syserror
  and io : syserror and isdir : syserror and loop : syserror and mfile : syserror and mlink : syserror
  and msgsize : syserror and nametoolong : syserror and nfile : syserror and nodev : syserror and noent : syserror
  and noexec : syserror and nolck : syserror and nomem : syserror and nospc : syserror and nosys : syserror
  and notdir : syserror and notempty : syserror and notsup : syserror and notty : syserror and nxio : syserror
  and perm : syserror and pipe : syserror and range : syserror and rofs : syserror and spipe : syserror
  and srch : syserror and toobig : syserror and xdev : syserror
end

structure PosixError : POSIX_ERROR =
struct
  open OS

  val toWord = PosixCommon.toWord
  val fromWord = PosixCommon.fromWord

  val acces = 13 and again = 11 and badf = 9 and badmsg = 74 and busy = 16 and canceled = 125 and child = 10
  and deadlk = 35 and dom = 33 and exist = 17 and fault = 14 and fbig = 27 and inprogress = 115 and intr = 4
  and inval = 22 and io = 5 and isdir = 21 and loop = 40 and mfile = 24 and mlink = 31 and msgsize = 90
  and nametoolong = 36 and nfile = 23 and nodev = 19 and noent = 2 and noexec = 8 and nolck = 37 and nomem = 12
  and nospc = 28 and nosys = 38 and notdir = 20 and notempty = 39 and notsup = 95 and notty = 25 and nxio = 6
  and perm = 1 and pipe = 32 and range = 34 and rofs = 30 and spipe = 29 and srch = 3 and toobig = 7 and xdev = 18
end
