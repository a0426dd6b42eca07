"""Forms made from the fields that parts declare, with units and errors beside each field."""

from waterapp.gui.forms.part_form import PartForm, edit_in_dialog

__all__ = ["PartForm", "edit_in_dialog"]
