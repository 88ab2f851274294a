signature POSIX_SYS_DB =
sig
  eqtype uid
  eqtype gid

  structure Passwd :
  sig
    type passwd
    val name : passwd -> string
    val uid : passwd -> uid
    val gid : passwd -> gid
    val home : passwd -> string
    val shell : passwd -> string
  end

  structure Group :
  sig
    type group
    val name : group -> string
    val gid : group -> gid
    val members : group -> string list
  end

  val getgrgid : gid -> Group.group
  val getgrnam : string -> Group.group
  val getpwuid : uid -> Passwd.passwd
  val getpwnam : string -> Passwd.passwd
end

structure PosixSysDB :> POSIX_SYS_DB where type uid = PosixCommon.uid where type gid = PosixCommon.gid =
struct
  open PosixCommon SystemDatabase

  structure Passwd =
  struct
    type passwd = {name : string, uid : uid, gid : gid, home : string, shell : string}
    val name : passwd -> string = #name
    val uid : passwd -> uid = #uid
    val gid : passwd -> gid = #gid
    val home : passwd -> string = #home
    val shell : passwd -> string = #shell
  end

  structure Group =
  struct
    type group = {name : string, gid : gid, members : string list}
    val name : group -> string = #name
    val gid : group -> gid = #gid
    val members : group -> string list = #members
  end

  fun user key =
    case entry ((_import "database_user" : int * string -> int) key) of
      SOME ([uid, gid], [name, home, shell]) => {name = name, uid = Uid uid, gid = Gid gid, home = home, shell = shell}
    | _ => fail PosixError.noent

  fun group key =
    case entry ((_import "database_group" : int * string -> int) key) of
      SOME ([gid], name :: members) => {name = name, gid = Gid gid, members = members}
    | _ => fail PosixError.noent

  fun getgrgid (Gid gid) = group (gid, "")
  fun getgrnam name = group (byName, name)
  fun getpwuid (Uid uid) = user (uid, "")
  fun getpwnam name = user (byName, name)
end
