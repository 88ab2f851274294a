#!/bin/sh
# `MLton.Syslog` makes the right calls of the C library. Stand-ins print them, so that nothing is logged.
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
set -e
cat > logger.c <<'C'
#undef _FORTIFY_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>
static const char *name;
void openlog(const char *given, int options, int facility) {
  name = given;
  printf("open %d %d\n", options == (LOG_PID | LOG_NDELAY | LOG_CONS), facility == LOG_LOCAL3);
}
void syslog(int level, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  printf("%s %s: ", name, level == LOG_WARNING ? "warning" : level == LOG_DEBUG ? "debug" : "other");
  vprintf(format, arguments);
  puts("");
}
void closelog(void) { puts("close"); fflush(stdout); }
C
cat > main.sml <<'ML'
open MLton.Syslog
(* C keeps the pointer to the name, which must outlive the string. *)
val () = openlog ("app" ^ Int.toString (length (CommandLine.arguments ())), [PID, NDELAY, CONS], LOCAL3)
val () = log (WARNING, "100%s sure")
val () = log (DEBUG, "a zero\000ends it") handle OS.SysErr _ => log (DEBUG, "refused")
val () = closelog ()
ML
cat > expected <<'OUT'
open 1 1
app0 warning: 100%s sure
app0 debug: refused
close
OUT
"$rhoml" run --checked main.sml logger.c | diff expected -
