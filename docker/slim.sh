#!/bin/sh
# Remove from a virtual environment what running passivac never loads.
set -eu
# cvxpy requires solvers that passivac never picks.
"$1/bin/pip" uninstall -q -y scs highspy sparsediffpy
# eppy requires its own documentation and test tools, and imports none of them.
"$1/bin/pip" uninstall -q -y nbsphinx nbconvert nbclient nbformat jupyter_client jupyter_core sphinx babel docutils \
    lxml pyzmq tornado pytest pip
cd "$1"/lib/python3*/site-packages
rm -rf pyenergyplus/model eppy/resources eppy/tests libenergyplusapi.so.*
find pandas scipy numpy cvxpy matplotlib -type d -name tests -prune -exec rm -rf {} +
