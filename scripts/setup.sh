# Sourced by the other scripts: goes to the checkout, and activates .venv with the current sources built in it.
# Usage: source scripts/setup.sh [EXTRAS]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { echo "cpcore: $*" >&2; }

if [[ ! -x .venv/bin/python ]]; then
    "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
        say "needs Python 3.11 or later; set PYTHON to one."
        exit 1
    }
    say "making the environment .venv"
    "${PYTHON:-python3}" -m venv .venv
fi
export PATH="$PWD/.venv/bin:$PATH"

if command -v uv >/dev/null; then
    install=(uv pip install --quiet --compile-bytecode --python .venv/bin/python)
else
    install=(python -m pip install --quiet --disable-pip-version-check)
fi

# The requirements of pyproject.toml's parts: build, base, or an extra.
requirements() {
    python - "$@" <<'PYTHON'
import sys, tomllib
with open("pyproject.toml", "rb") as file:
    content = tomllib.load(file)
project = content["project"]
parts = {"build": content["build-system"]["requires"], "base": project["dependencies"]}
parts |= project["optional-dependencies"]
print(*(each for part in sys.argv[1:] for each in parts[part]), sep="\n")
PYTHON
}

install_missing() {
    touch .venv/requirements
    local missing
    mapfile -t missing < <(requirements "$@" | grep -vxFf .venv/requirements)
    if ((${#missing[@]})); then
        say "installing ${#missing[@]} packages and what they need with ${install[0]/python/pip}: ${missing[*]%%[<>=]*}"
        # The earlier ones are named again, so that their limits hold.
        "${install[@]}" --requirement .venv/requirements "${missing[@]}"
        printf '%s\n' "${missing[@]}" >>.venv/requirements
    fi
}

install_missing build
sources=$(find setup.py cpcore -name '*.pyx' -o -name '*.pxd' -o -name '*.h' -o -name setup.py | sort | xargs cat | cksum)
compiling=""
if [[ $(cat .venv/compiled 2>/dev/null) != "$sources" ]] || ! compgen -G 'cpcore/solvers/_engine.*.so' >/dev/null; then
    say "compiling, which takes a minute or two; later runs skip this"
    python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable . &
    compiling=$!
fi
# shellcheck disable=SC2086
install_missing base ${1//,/ }
if [[ -n $compiling ]]; then
    wait "$compiling" || {
        say "could not compile. It needs a C compiler and Python's headers; a wheel needs neither."
        exit 1
    }
    echo "$sources" >.venv/compiled
fi
