"""Anytime replanning: keep a route, make it flyable at once, and then make it good again.

Start reading at improve.py. docs/architecture.md explains the terms.
"""
