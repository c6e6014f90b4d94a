#!/bin/sh
# Runs meetride as the owner of the working folder, so that this user owns the files it writes.
set -eu

if [ -r /secret/password ]; then
    PGPASSWORD=$(cat /secret/password)
    export PGPASSWORD
fi

become=
user=$(id -u)
if [ "$user" = 0 ]; then
    user=$(stat -c %u .)
    become="setpriv --reuid $user --regid $(stat -c %g .) --clear-groups"
fi

# Libraries keep their caches here between runs, such as Matplotlib's list of fonts.
export HOME="/cache/$user"
exec $become meetride "$@"
