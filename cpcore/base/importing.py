"""The lock to hold while a function imports a library.

Slow libraries are imported where they are used, which may be in any thread. Python locks each module
apart, and breaks a cycle of such locks by handing out a half-made module, so two threads that load
different parts of one library at once now and then fail.
"""

import threading

import_lock = threading.RLock()
