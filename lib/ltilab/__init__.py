"""The library under the ltilab course in state-space control.

Conventions follow Leth's *A crash course in linear system theory*: feedback is ``u = Kx``, the
observer error obeys ``A - LC``, coordinates change by ``z = Tx``, and LQR weights the outputs.
"""

import lazy_loader

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
