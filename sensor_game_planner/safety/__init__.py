"""Constraints on moves: the fence, no-fly zones and teammates."""
