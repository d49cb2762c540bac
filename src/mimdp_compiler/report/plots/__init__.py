"""Results as pictures."""

import logging

# Its news of a font cache or a missing glyph is nothing that a user can act on.
logging.getLogger("matplotlib").addHandler(logging.NullHandler())
