#compdef t390
# Completion for t390. The options and their choices come from its --help.

local -a subcommands command specs match mbegin mend
local line
subcommands=(${=$($words[1] --help | sed -n 's/^ *t390 \(.* | .*\) \[--help\]$/\1/p' | tr -d '|')})
command=($words[1])
if (( CURRENT > 2 && $subcommands[(Ie)$words[2]] )); then
    command+=($words[2])
    shift words
    (( CURRENT-- ))
elif (( CURRENT == 2 )); then
    compadd -a subcommands
fi

for line in ${(f)"$($command --help)"}; do
    [[ $line =~ '^  (-., |    )(--[a-z-]+)(\[[^ ]*| [^ ]+)? *(.*)$' ]] || continue
    local spec="${match[2]}[${${match[4]//\[/(}//\]/)}]"
    case $match[3] in
    ' '[a-z]*\|*) spec+=":choice:(${match[3]//\|/ })" ;;
    ' '*) spec+=":${match[3]# }:_files" ;;
    esac
    specs+=("*$spec")
done
_arguments -S $specs '*:file:_files'
