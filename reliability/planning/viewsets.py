from django.db.models import ProtectedError
from django.utils.translation import gettext as _
from rest_framework import mixins, serializers

from fleet.models import Record
from fleet.services import delete_record
from fleet.web.viewsets import RecordViewSet


class DeletableViewSet(mixins.DestroyModelMixin, RecordViewSet):
    def perform_destroy(self, instance: Record) -> None:
        try:
            delete_record(instance)
        except ProtectedError as error:
            raise serializers.ValidationError(
                {"non_field_errors": [_("Other records refer to this one.")]}
            ) from error
