"""The explorer of ``forecaster serve``: a page of controls whose numbers come from ``forecast``.

Only this package needs the ``web`` extra. It holds no science of its own.
"""
