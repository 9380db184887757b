# shellcheck shell=bash
# Completion for t390. The options and their choices come from its --help.

_t390() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words subcommand=() help
    local subcommands
    subcommands=$("$1" --help | sed -n 's/^ *t390 \(.* | .*\) \[--help\]$/\1/p' | tr -d '|')
    [[ " $subcommands " != *" ${COMP_WORDS[1]} "* || $COMP_CWORD = 1 ]] || subcommand=("${COMP_WORDS[1]}")
    [[ " ${COMP_WORDS[*]:1:COMP_CWORD-1} " != *" -- "* ]] || return 0
    help=$("$1" "${subcommand[@]}" --help)

    if [[ $word = -* ]]; then
        words=$(sed -n 's/^  \(-., \|    \)\(--[a-z-]*\).*/\2/p' <<<"$help")
    elif [[ $previous =~ ^--[a-z-]+$ ]]; then
        words=$(sed -n "s/^  .... *$previous \([a-z]*|[a-z|]*\).*/\1/p" <<<"$help" | tr '|' ' ')
    elif [ "$COMP_CWORD" = 1 ]; then
        words=$subcommands
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _t390 t390
