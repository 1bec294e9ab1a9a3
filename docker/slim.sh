#!/bin/sh
# Remove from a virtual environment what running passivac never loads.
set -eu
# cvxpy requires solvers that passivac never picks.
"$1/bin/pip" uninstall -q -y scs highspy sparsediffpy
"$1/bin/pip" uninstall -q -y pip
cd "$1"/lib/python3*/site-packages
rm -rf pyenergyplus/model libenergyplusapi.so.*
find pandas scipy numpy cvxpy matplotlib -type d -name tests -prune -exec rm -rf {} +
