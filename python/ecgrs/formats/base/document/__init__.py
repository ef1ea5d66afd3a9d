"""Files that are taken apart into their samples and the rest, and put together again.

A format's reader fills a `model.Document`: its signals, and for each a *cut*, which is a stretch of
the file with the *spelling* that gives those bytes from the samples. What lies in no cut is the
*rest*. Putting a lossless file together needs nothing of its format, and a lossy one only its
`mend`, which sets lengths, checksums and a mark.
"""
