"""The true world, and the part of it that has been seen."""

from phastar_sim.graph.arrays import *
from phastar_sim.graph.bound import *
from phastar_sim.graph.geography.lines import *
from phastar_sim.graph.geography.locate import *
from phastar_sim.graph.geography.projection import *
from phastar_sim.graph.geography.streets import *
from phastar_sim.graph.labels import *
from phastar_sim.graph.network import *
from phastar_sim.graph.places import *
from phastar_sim.graph.table import *
from phastar_sim.graph.world import *
