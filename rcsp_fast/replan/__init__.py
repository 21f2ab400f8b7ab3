"""Replanning: a layer over the solver that keeps a route, and plans only stretches of it again.

Start reading at resume.py.
"""
