# SPDX-License-Identifier: BSD-3-Clause
shared_module('hoard', 'hoard.c', name_prefix: '', dependencies: dpdk_dep)
shared_module('disguise', 'disguise.c', name_prefix: '', override_options: ['b_sanitize=none'])
