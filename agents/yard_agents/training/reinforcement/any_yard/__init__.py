"""The training of `agent-v2`: PPO from reward alone, in yards that are drawn at random.

`days` plays a yard, and `rounds` learns from several yards at once.
"""
