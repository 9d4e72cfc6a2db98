#!/usr/bin/env bash
# Run the quick overlay in a conda environment, and then with --sdm conda, each in a fresh clone of HEAD.
# It needs `conda` on the path, and uses conda-forge alone. It takes some minutes, and is not part of `make test`.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$(dirname "$0")/../.." "$work/checkout"
cd "$work/checkout"
printf 'channels: [conda-forge]\nchannel_priority: strict\n' > "$work/condarc"
export CONDARC="$work/condarc"

conda env create --quiet --file envs/environment.yaml --prefix "$work/environment"
quick() {
  PATH="$work/environment/bin:$PATH" snakemake --cores 2 --configfile workflow/configs/quick.yaml "$@"
}
quick --config results_dir=activated
quick --config results_dir=per-job --sdm conda

for table in activated/*/distances/*.distances.tsv; do
  cmp "$table" "per-job/${table#activated/}"
done
echo "Both conda routes give the same distances."
