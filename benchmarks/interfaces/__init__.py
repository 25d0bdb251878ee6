# SPDX-License-Identifier: BSD-3-Clause
"""TCP and ping between two network namespaces, through pathswitch and through the Linux bridge."""
