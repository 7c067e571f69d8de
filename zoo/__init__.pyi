# The public names. Each is imported when it is first used.

from .analysis.cascade import Cascade as Cascade
from .analysis.predict import predict as predict
from .analysis.resting.waves import delineate as delineate
from .catalog import list_models as list_models
from .checkpoints.create import create as create
from .checkpoints.weights import load as load
from .checkpoints.weights import save as save
from .errors import ZooError as ZooError
from .estimators.classifier import ECGClassifier as ECGClassifier
from .estimators.embedder import ECGEmbedder as ECGEmbedder
from .estimators.regressor import ECGRegressor as ECGRegressor
from .features.dataset import ECGDataset as ECGDataset
from .features.embedding import embed as embed
from .features.preparing import prepare as prepare
from .features.saliency import saliency as saliency
from .inputs.batch import Batch as Batch
from .inputs.spec import InputSpec as InputSpec
from .models import register as register
from .models import register_encoder as register_encoder
from .records.readers import read as read
from .records.readers.many.recordings import read_many as read_many
from .records.recording import Recording as Recording
from .scoring.evaluate import evaluate as evaluate
from .tasks import get_task as get_task
from .tasks import register_task as register_task
from .training.data import TaskDataModule as TaskDataModule
from .training.data import TaskDataset as TaskDataset
from .training.finetuning import finetune as finetune
from .training.finetuning import pretrain as pretrain
from .training.loop.augmentations import register_augmentation as register_augmentation
from .training.loop.losses import register_loss as register_loss
from .training.sweep import run as run

__version__: str
__all__: list[str]
