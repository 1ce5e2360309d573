# Runs in the lab's guest. Its console is a terminal, on which a spinner would start.
exec 2> errors
trap "cat errors" EXIT
corecast host --json > host.json
corecast host --measure --json --save measured-machine.json > measured.json

printf '#!/bb/sh\nwhile :; do :; done\n' > /tmp/spinner
chmod +x /tmp/spinner
taskset 1 /tmp/spinner &
# Under emulation a busy CPU starves the other, so the watcher shares it.
taskset 1 corecast host --watch --interval 300ms --count 1 --json > watch.json
kill $!
