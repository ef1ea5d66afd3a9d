"""A program written against a release keeps working in every later one.

Each folder here, such as `0.1.0`, is a snapshot of what that release offered. It is never edited.
The tests describe today's code in the same way, and fail on what has gone or changed.
"""
