"""What every layer needs: errors, limits, files and compilation."""

from phastar_sim.core.errors import *
from phastar_sim.core.libraries import *
from phastar_sim.core.limits import *
from phastar_sim.core.progress import *
from phastar_sim.core.reading import *
from phastar_sim.core.writing import *
