# SPDX-License-Identifier: BSD-3-Clause
executable('samples', 'samples.c', build_by_default: false)
