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

# The compiled solver is kept here between runs.
export HOME="/cache/$user"
if [ -d /kernels ] && $become mkdir -p "$HOME/.cache/meetride" 2>/dev/null; then
    $become cp -R --update=none /kernels/. "$HOME/.cache/meetride" || true
fi
exec $become meetride "$@"
