"""Lightning modules for the systems that have a network, and the data that they train on.

    >>> data = AlignedDataModule("kftt/train", dev="kftt/dev", source="en", target="ja")
    >>> module = BTGModule()
    >>> Trainer(max_epochs=3).fit(module, datamodule=data)
    >>> module.save("runs/mine")

The encoders and the losses are here too, to be configured or extended.
"""

from reorder.encoders.interface import Encoder
from reorder.encoders.pretrained import PretrainedEncoder
from reorder.encoders.projected import ProjectedEncoder
from reorder.encoders.subword import SubwordEmbeddings, SubwordEncoder
from reorder.lightning.data import AlignedDataModule
from reorder.lightning.module import ReorderModule
from reorder.lightning.systems import (
    BTGModule,
    LinearSTIRModule,
    OrientationModule,
    STIRModule,
    SwapModule,
)
from reorder.models.btg.training import BTGLoss
from reorder.models.stir.training import STIRLoss
from reorder.models.swap.training import SwapLoss

__all__ = [
    "AlignedDataModule",
    "BTGLoss",
    "BTGModule",
    "Encoder",
    "LinearSTIRModule",
    "OrientationModule",
    "PretrainedEncoder",
    "ProjectedEncoder",
    "ReorderModule",
    "STIRLoss",
    "STIRModule",
    "SubwordEmbeddings",
    "SubwordEncoder",
    "SwapLoss",
    "SwapModule",
]
