signature POSIX_SIGNAL =
sig
  eqtype signal

  val toWord : signal -> SysWord.word
  val fromWord : SysWord.word -> signal

  val abrt : signal and alrm : signal and bus : signal and chld : signal and cont : signal and fpe : signal
  and hup : signal and ill : signal and int : signal and kill : signal and pipe : signal and quit : signal
  and segv : signal and stop : signal and term : signal and tstp : signal and ttin : signal and ttou : signal
  and usr1 : signal and usr2 : signal
end

structure PosixSignal : POSIX_SIGNAL =
struct
  datatype signal = datatype PosixCommon.signal

  fun toWord (Signal number) = PosixCommon.toWord number
  fun fromWord word = Signal (PosixCommon.fromWord word)

  val abrt = Signal 6 and alrm = Signal 14 and bus = Signal 7 and chld = Signal 17 and cont = Signal 18
  and fpe = Signal 8 and hup = Signal 1 and ill = Signal 4 and int = Signal 2 and kill = Signal 9
  and pipe = Signal 13 and quit = Signal 3 and segv = Signal 11 and stop = Signal 19 and term = Signal 15
  and tstp = Signal 20 and ttin = Signal 21 and ttou = Signal 22 and usr1 = Signal 10 and usr2 = Signal 12
end
