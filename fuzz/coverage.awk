# Reads lcov's format. Prints how many lines of the library and the C interface under `root` were
# reached, by folder, and lists the others in the file `missed`.
BEGIN { FS = "[:,]"; printf "" >missed }
/^SF:/ {
    path = substr($0, 4); number = 0
    name = substr(path, length(root) + 1)
    sub(/^fuzz\/src\/\.\.\/\.\.\//, "", name); folder = name; sub(/\/[^\/]*$/, "", folder)
    is_ours = index(path, root) == 1 && name ~ /^(src|bindings)\//
    if (is_ours && !(folder in lines)) order[++folders] = folder
}
/^DA:/ && is_ours {
    lines[folder]++; all++
    if ($3 > 0) { reached[folder]++; all_reached++; next }
    while (number < $2 && (getline text <path) > 0) number++
    print name ":" $2 ": " text >missed
}
/^end_of_record/ { close(path) }
function row(label, some, total) { printf "%-22s %5d of %5d lines  %5.1f%%\n", label, some, total, 100 * some / total }
END {
    for (at = 1; at <= folders; at++) row(order[at], reached[order[at]], lines[order[at]])
    row("In all", all_reached, all)
}
