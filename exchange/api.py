"""Imports in the API: upload, read the check, commit, undo. The work is done in the background."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, permissions, routers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange import uploads
from exchange.codes import require_columns
from exchange.models import SWITCHES, ImportState, Upload
from exchange.sources import LAYOUTS
from fleet.web.viewsets import ById


class MayImport(permissions.BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        return request.user.has_perm("exchange.add_upload")


class NewImportSerializer(serializers.Serializer):
    files = serializers.ListField(child=serializers.FileField(), min_length=1, max_length=uploads.MAX_FILES)
    create_missing = serializers.BooleanField(default=False)
    create_vehicles = serializers.BooleanField(default=False, help_text="Add unknown vehicles.")
    merge_equal = serializers.BooleanField(default=False, help_text="Keep one of each set of equal rows.")
    kind = serializers.ChoiceField([layout.name for layout in LAYOUTS], required=False)
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)
    decimal_mark = serializers.ChoiceField(["point", "comma"], required=False)
    encoding = serializers.CharField(max_length=30, required=False)
    sheet = serializers.CharField(max_length=100, required=False, help_text="* reads every sheet.")
    columns = serializers.JSONField(required=False, help_text='By heading, such as {"Bus": "vehicle"}.')
    defaults = serializers.JSONField(required=False, help_text='By column, such as {"unit": "km"}.')
    map = serializers.JSONField(
        required=False, help_text='What codes mean, by column, such as {"event": {"PM02": "preventive"}}.'
    )

    def validate_map(self, value: Any) -> dict[str, dict[str, str]]:
        meanings = serializers.DictField(child=serializers.CharField(allow_blank=True))
        codes = serializers.DictField(child=meanings).run_validation(value)
        require_columns(codes)
        return codes

    def validate_columns(self, value: Any) -> dict[str, str]:
        return serializers.DictField(child=serializers.CharField(allow_blank=True)).run_validation(value)

    validate_defaults = validate_columns


class ImportProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class FileRefusalSerializer(ImportProblemSerializer):
    asks = serializers.CharField(allow_null=True, help_text="The field of the upload that would settle it.")


class ImportCountsSerializer(serializers.Serializer):
    added = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    rejected = serializers.IntegerField()
    repeats = serializers.IntegerField(default=0, help_text="Rows that equal another row of their file.")


class UnknownCodeSerializer(serializers.Serializer):
    column = serializers.CharField()
    code = serializers.CharField()
    choices = serializers.ListField(child=serializers.CharField())


class FileOutcomeSerializer(ImportCountsSerializer):
    name = serializers.CharField()
    kind = serializers.CharField(allow_null=True)
    mapping = serializers.DictField(child=serializers.CharField(allow_blank=True))
    refusal = FileRefusalSerializer(allow_null=True)
    problems = ImportProblemSerializer(many=True, help_text="The first few.")
    unknown_codes = UnknownCodeSerializer(
        many=True, default=list, help_text="The upload's `map` settles them."
    )


class ImportOutcomeSerializer(ImportCountsSerializer):
    complete = serializers.BooleanField(help_text="Whether the rows that are not rejected can be imported.")
    files = FileOutcomeSerializer(many=True)
    refusals = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField())


class ImportSerializer(serializers.ModelSerializer):
    user = serializers.CharField(allow_null=True, help_text="Null for the command.")
    percent = serializers.SerializerMethodField(help_text="Of the work that is under way.")
    outcome = serializers.SerializerMethodField()
    undo_notes = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Upload
        fields = ["id", "user", "created", "state", "percent", "error", "outcome", "undo_notes"]

    def get_percent(self, upload: Upload) -> int | None:
        progress = uploads.progress_of(upload)
        return progress["percent"] if progress else None

    @extend_schema_field(ImportOutcomeSerializer(allow_null=True))
    def get_outcome(self, upload: Upload) -> Any:
        known = upload.outcome and upload.state != ImportState.CHECKING
        return ImportOutcomeSerializer(upload.outcome).data if known else None


class ImportViewSet(mixins.RetrieveModelMixin, mixins.ListModelMixin, ById):
    queryset = Upload.objects.none()
    serializer_class = ImportSerializer
    permission_classes = [MayImport]
    parser_classes = [parsers.MultiPartParser]
    filterset_fields = ["state"]

    def get_queryset(self) -> Any:
        return self.queryset if self.request.user.is_anonymous else uploads.uploads_of(self.request.user)

    @extend_schema(request=NewImportSerializer, responses={202: ImportSerializer})
    def create(self, request: Request) -> Response:
        """Upload record files. Nothing is stored yet: wait for the state `checked`, and then commit."""
        sent = NewImportSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        stated = dict(sent.validated_data)
        files, switches = stated.pop("files"), {name: stated.pop(name) for name in SWITCHES}
        return _accepted(uploads.receive(request.user, files, stated=stated, **switches))

    @extend_schema(request=None, responses={202: ImportSerializer})
    @action(["post"], detail=True)
    def commit(self, request: Request, pk: str) -> Response:
        """Import the checked files. The rows that the check rejected are left out."""
        upload = self.get_object()
        uploads.commit(upload, request.user)
        return _accepted(upload)

    @extend_schema(request=None, responses={202: ImportSerializer})
    @action(["post"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        """Take the whole import back."""
        upload = self.get_object()
        uploads.request_undo(upload, request.user)
        return _accepted(upload)


def _accepted(upload: Upload) -> Response:
    return Response(ImportSerializer(upload).data, status.HTTP_202_ACCEPTED)


router = routers.SimpleRouter()
router.register("imports", ImportViewSet)
