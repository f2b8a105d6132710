# Sourced by the other scripts: goes to the checkout, and activates .venv with the current sources built in it.
# Usage: source scripts/setup.sh [EXTRAS]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

if [[ ! -x .venv/bin/python ]]; then
    "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
        echo "cpcore needs Python 3.11 or later; set PYTHON to one." >&2
        exit 1
    }
    "${PYTHON:-python3}" -m venv .venv
fi
export PATH="$PWD/.venv/bin:$PATH"

sources=$(find pyproject.toml setup.py cpcore \( -name '*.pyx' -o -name '*.pxd' -o -name '*.toml' -o -name setup.py \) |
    sort | xargs cat | cksum)
touch .venv/installed
for extra in base ${1//,/ }; do
    if ! grep -qxF "$extra $sources" .venv/installed || ! compgen -G 'cpcore/solvers/_engine.*.so' >/dev/null; then
        echo "Installing cpcore into .venv; this takes a few minutes." >&2
        python -m pip install --quiet --disable-pip-version-check --editable ".${1:+[$1]}"
        for installed in base ${1//,/ }; do echo "$installed $sources"; done >.venv/installed
    fi
done
