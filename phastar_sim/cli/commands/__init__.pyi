from .advising import advise as advise
from .maps import show_map as show_map
from .missions import demonstrate as demonstrate
from .missions import run_mission as run_mission
from .studies import StudyRequest as StudyRequest
from .studies import Wishes as Wishes
from .studies import rerun_row as rerun_row
from .studies import sweep as sweep
