# SPDX-License-Identifier: BSD-3-Clause
"""pathswitch beside its peers, on the same ports and traffic: the program behind scripts/peers."""
