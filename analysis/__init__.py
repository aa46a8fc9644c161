"""The science of Ictoscope: arrays in, typed results out. docs/architecture.md describes its packages.

`ictoscope` is the documented way to the same names. Here they load on first use, so that importing one
package does not import the others. `__init__.pyi` lists them.
"""

import lazy_loader

from analysis import moved

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
moved.keep_old_paths()
