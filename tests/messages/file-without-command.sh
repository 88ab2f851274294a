# `rhoml file.sml` says which command is missing, and is wrong usage.
"$1" hello.sml 2> said
[ $? = 2 ] && grep -F '`rhoml run hello.sml`' said
