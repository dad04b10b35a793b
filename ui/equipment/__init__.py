"""The equipment library and its items."""

from ui.equipment.dialog import EquipmentDialog
from ui.equipment.library import EquipmentLibrary, add_equipment_action

__all__ = ["EquipmentDialog", "EquipmentLibrary", "add_equipment_action"]
