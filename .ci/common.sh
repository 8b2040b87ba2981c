# What the scripts in this folder share. They source it from the repository's root.

repository=$PWD
uv=$repository/.venv/bin/uv
export UV_PYTHON_DOWNLOADS=never

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Installs compile no bytecode, as most modules are never imported. Python must then be allowed to
# keep what it compiles on import.
export PIP_COMPILE=false
unset PYTHONDONTWRITEBYTECODE

# Binder's builder brings 7.0.1, which knows no request in a new thread. 6 has no subshells.
older_kernels=('ipykernel==7.0.1' 'ipykernel>=6.29,<7')

# Make an environment that holds nothing but pip, from the Python of .venv or the one named second.
new_environment() {
  "$uv" venv --quiet --clear --seed --python "${2:-$repository/.venv/bin/python}" "$1"
}
