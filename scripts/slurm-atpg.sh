#!/usr/bin/env bash
# Runs `sixfold atpg` as a Slurm job array, and merges the shards when all have ended.
#
#   slurm-atpg.sh SHARDS FOLDER NETLIST [OPTION...]
#
# The options are those of `sixfold atpg`. FOLDER must be new, and on a file system that the nodes
# share. It gets all.test, all.json and the logs. Choose the partition, the account and the time with
# Slurm's SBATCH_* variables, and the cores of each job with CPUS. Prints the merge job's number.
set -euo pipefail

case "${1:-}" in
--run-shard)
  shards=$2 folder=$3
  shift 3
  part="$folder/part$SLURM_ARRAY_TASK_ID"
  # Status 3 is a shard that a limit has ended. Its files are true, and the merge reports what is left.
  "$SIXFOLD" atpg "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "$SLURM_CPUS_PER_TASK" \
    -o "$part.test" --report "$part.json" || [ $? = 3 ]
  ;;
--run-merge)
  folder=$2
  shift 2
  "$SIXFOLD" merge "$@" "$folder"/part*.test "$folder"/part*.json --threads "$SLURM_CPUS_PER_TASK" \
    -o "$folder/all.test" --report "$folder/all.json"
  ;;
*)
  [ $# -ge 3 ] || { sed -n '2,8s/^# \?//p' "$0" >&2; exit 2; }
  shards=$1 folder=$2
  shift 2
  SIXFOLD=$(command -v "${SIXFOLD:-sixfold}")
  export SIXFOLD
  mkdir "$folder"

  # The merge reads the netlist as the shards do, and finds their other options in their reports.
  reading=("$1")
  for ((at = 2; at <= $#; at++)); do
    [[ ${!at} != -* ]] || break
    reading+=(--source "${!at}")
  done
  for ((; at <= $#; at++)); do
    case "${!at}" in
    --lib | --top | --cut | --black-box | --source | --define | --include-dir | -D | -I)
      reading+=("${@:at:2}")
      ;;
    --lib=* | --top=* | --cut=* | --black-box=* | --source=* | --define=* | --include-dir=* | -D?* | -I?* | --responses)
      reading+=("${!at}")
      ;;
    esac
  done

  submit=(sbatch --parsable --cpus-per-task "${CPUS:-1}")
  array=$("${submit[@]}" --job-name atpg --array "1-$shards" --output "$folder/part%a.log" \
    "$0" --run-shard "$shards" "$folder" "$@")
  "${submit[@]}" --job-name merge --dependency "afterany:${array%%;*}" --output "$folder/merge.log" \
    "$0" --run-merge "$folder" "${reading[@]}"
  ;;
esac
