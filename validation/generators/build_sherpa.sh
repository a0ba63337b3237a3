#!/bin/bash
# Build Sherpa from its source package on PyPI into FOLDER/inst. This takes about 15 CPU minutes, once.
# Usage: [PYTHON=python3] [JOBS=2] build_sherpa.sh FOLDER
# On Debian it needs: g++ cmake ninja-build libzip-dev libhepmc3-dev libhepmc3-search-dev
set -euo pipefail

version=3.0.3b2
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: build_sherpa.sh FOLDER}"
cd "$1"
if [ -e inst/share/SHERPA-MC/SHERPA-MCConfig.cmake ]; then
    exit 0
fi
for tool in c++ cmake ninja; do
    command -v $tool > /dev/null || { echo "error: $tool is missing; see the top of $0" >&2; exit 2; }
done

source=$PWD/sherpa_mc-$version
if [ ! -d "$source" ]; then
    "${PYTHON:-python3}" -m pip download --pre --no-deps --no-binary sherpa-mc "sherpa-mc==$version"
    tar xzf "$source.tar.gz"
fi

# Most of a plain build goes into parsing headers, so each library is compiled as one file. Sources that
# define macros or include other sources cannot join in, nor can a few whose private names collide.
{
    grep -rlE '^ *# *(define|include.*\.C")' --include='*.[Cc]' --include='*.c[cp]*' "$source"
    find "$source" -name '*.C' | grep -E 'Channel_Generator|PS_Channel\.C|VHAAG|Single_Channel_Eikonal'
    find "$source/EXTAMP" "$source/AddOns/Higgs" -name '*.C'
} > separate_sources.txt

cmake -S "$source" -B build -G Ninja -Wno-dev \
    -D CMAKE_INSTALL_PREFIX="$PWD/inst" \
    -D CMAKE_UNITY_BUILD=ON -D CMAKE_UNITY_BUILD_BATCH_SIZE=0 \
    -D CMAKE_PROJECT_INCLUDE="$here/build_sherpa.cmake" -D SEPARATE_SOURCES="$PWD/separate_sources.txt" \
    -D CMAKE_BUILD_TYPE=None -D CMAKE_FORCE_FLAGS=ON -D CMAKE_CXX_FLAGS="-O1 -w -fPIC" \
    -D SHERPA_ENABLE_LHOLE=ON -D SHERPA_ENABLE_HEPMC3=ON \
    -D SHERPA_ENABLE_LHAPDF=OFF -D SHERPA_ENABLE_INTERNAL_PDFS=OFF -D SHERPA_ENABLE_EXAMPLES=OFF
nice ninja -C build -j "${JOBS:-2}" install
