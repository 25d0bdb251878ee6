# SPDX-License-Identifier: BSD-3-Clause
"""What a stream loses when a bond loses a link."""
