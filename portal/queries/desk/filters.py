"""The filters of the lists of mismatches, changed allocations and corrected plans."""

from collections.abc import Mapping
from typing import Any, ClassVar

from django.db.models import Exists, F, OuterRef, Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_filters import CharFilter

from negawatt.queries.intermediaries import mediated_periods
from portal.models import Inquiry
from portal.queries import filters
from settlement.calc.arrays import SLOTS
from settlement.models import CorrectedPlan, KnockOn, Mismatch, MismatchState, Party
from settlement.models.corrected_plans import AWAITS_REVIEW
from settlement.models.mismatches import AT_FAULT, LIVE
from settlement.vocabulary import ContractKind, RuleName

FROM, TO = pgettext_lazy("period", "From"), pgettext_lazy("period", "To")


class MismatchView(TextChoices):
    """The tabs above the list."""

    QUEUE = "queue", _("To review")
    REFERRED = "referred", _("Needs a clerk")
    MINE = "mine", _("Assigned to me")
    REVIEWED = "reviewed", _("Reviewed")
    STANDING = "standing", _("Open or corrected")
    LIVE = "live", _("Before gate closure")
    CORRECTED = "corrected", _("Corrected by rule")
    ALL = "all", _("All")


class MismatchFilterSet(filters.FilterSet):
    aliases: ClassVar[Mapping[str, str]] = {
        "first": "first_date",
        "last": "last_date",
        "cost": "cost_yen",
        "gap": "gap_kwh",
    }

    view = filters.ChoiceFilter(
        label=_("List"),
        choices=MismatchView.choices,
        empty_label=None,
        method="filter_view",
        help_text="One of the page's tabs. The first four are the clerks'.",
    )
    area = filters.AreaFilter()
    first_date = filters.DayFilter("date", "gte", label=FROM)
    last_date = filters.DayFilter("date", "lte", label=TO)
    who = CharFilter(
        label=_("Contract or company"),
        max_length=100,
        method="filter_who",
        help_text="Either side's contract code, or part of its company's name, in any case.",
    )
    contract = filters.CodeFilter(label=_("Contract"))
    party = filters.CodeFilter(label=_("Party"))
    rule = filters.ChoiceFilter(label=_("Cause"), choices=RuleName.choices)
    slot = filters.IntegerFilter(label=_("Slot"), min_value=1, max_value=SLOTS, method="filter_slot")
    state = filters.ChoiceFilter(label=_("State"), choices=MismatchState.choices)
    to_review = filters.BooleanFilter(label=_("To review"), method="filter_review")
    needs_review = filters.BooleanFilter(label=_("Needs a clerk"), method="filter_review")
    assignee = CharFilter(
        "assignee__username", label=_("Assigned to"), max_length=150, method="filter_review"
    )
    sort = filters.SortFilter("cost_yen", "date", "contract", "gap_kwh", initial="-cost_yen")

    class Meta:
        model = Mismatch
        fields = ()

    def filter_view(self, rows: QuerySet[Mismatch], name: str, view: str) -> QuerySet[Mismatch]:
        as_clerk = Q(area__in=self.viewer.areas)
        queue = as_clerk & Q(to_review=True)
        conditions = {
            MismatchView.QUEUE: queue,
            MismatchView.REFERRED: queue & Q(needs_review=True),
            MismatchView.MINE: queue & Q(assignee=self.viewer.user),
            MismatchView.REVIEWED: as_clerk & Q(reviewed_at__isnull=False),
            MismatchView.STANDING: AT_FAULT,
            MismatchView.LIVE: Q(state__in=LIVE),
            MismatchView.CORRECTED: Q(state=MismatchState.CORRECTED),
            MismatchView.ALL: Q(),
        }
        return rows.filter(conditions[MismatchView(view)])

    def filter_who(self, rows: QuerySet[Mismatch], name: str, who: str) -> QuerySet[Mismatch]:
        parties = Party.in_force().filter(name__icontains=who).values("party")
        by_code = Q(contract__iexact=who) | Q(counterparty__iexact=who)
        by_other = Q(other_party__in=parties)
        for contract, periods in mediated_periods().items():
            for period in (period for period in periods if period.area not in self.viewer.areas):
                veiled = Q(counterparty=contract, date__range=(period.first, period.last))
                is_named = who.casefold() in period.intermediary.casefold()
                by_other = by_other | veiled if is_named else by_other & ~veiled
        return rows.filter(by_code | Q(party__in=parties) | by_other)

    def filter_slot(self, rows: QuerySet[Mismatch], name: str, slot: int) -> QuerySet[Mismatch]:
        return rows.alias(in_slot=F("slot_mask").bitand(1 << slot - 1)).filter(in_slot__gt=0)

    def filter_review(self, rows: QuerySet[Mismatch], lookup: str, value: object) -> QuerySet[Mismatch]:
        """Keeps to the clerk's areas, or a party could learn about a review by filtering on it."""
        return rows.filter(area__in=self.viewer.areas, **{lookup: value})


class KnockOnFilterSet(filters.FilterSet):
    aliases: ClassVar[Mapping[str, str]] = {"gained": "gained_kwh", "lost": "lost_kwh"}

    area = filters.AreaFilter()
    month = filters.MonthFilter("date", label=_("Month"))
    first_date = filters.DayFilter("date", "gte", label=FROM)
    last_date = filters.DayFilter("date", "lte", label=TO)
    contract = filters.CodeFilter(label=_("Contract"))
    plant = filters.CodeFilter(label=_("Plant"), method="filter_plant")
    is_standing = filters.BooleanFilter(
        "ended_at",
        "isnull",
        label=_("Still applies"),
        initial=True,
        help_text="False for those since undone.",
    )
    asked = filters.BooleanFilter(
        label=_("Only those asked about"),
        method="filter_asked",
        help_text="True for only those with an inquiry. Unless `is_standing` is given, undone ones too.",
    )
    sort = filters.SortFilter("date", "plant", "gained_kwh", "lost_kwh", initial="-date")

    class Meta:
        model = KnockOn
        fields = ()

    def get_defaults(self) -> dict[str, Any]:
        """An inquiry stays on record after its change is undone, so `asked` lists those too."""
        only_asked = filters.StrictBooleanField().prepare_value(self.params.get("asked"))
        return super().get_defaults() | ({"is_standing": None} if only_asked else {})

    def filter_plant(self, rows: QuerySet[KnockOn], name: str, plant: str) -> QuerySet[KnockOn]:
        """Ignores case, unless a plant has exactly this code."""
        is_exact = self.queryset.filter(plant=plant).exists()
        return rows.filter(plant=plant) if is_exact else rows.filter(plant__iexact=plant)

    def filter_asked(self, rows: QuerySet[KnockOn], name: str, only_asked: bool) -> QuerySet[KnockOn]:
        return rows.filter(Exists(Inquiry.objects.filter(knock_on=OuterRef("pk")))) if only_asked else rows


class CorrectedPlanView(TextChoices):
    QUEUE = "queue", _("To review")
    REVIEWED = "reviewed", _("Reviewed")
    DIFFERING = "differing", _("Differs from the deemed plan")
    ALL = "all", _("All")


class CorrectedPlanFilterSet(filters.FilterSet):
    view = filters.ChoiceFilter(
        label=_("List"),
        choices=CorrectedPlanView.choices,
        empty_label=None,
        method="filter_view",
        help_text="One of the page's tabs. The first two are the clerks'.",
    )
    area = filters.AreaFilter()
    month = filters.MonthFilter("date", label=_("Month"))
    first_date = filters.DayFilter("date", "gte", label=FROM)
    last_date = filters.DayFilter("date", "lte", label=TO)
    who = CharFilter(
        label=_("Contract or company"),
        max_length=100,
        method="filter_who",
        help_text="The contract's code, or part of its company's name, in any case.",
    )
    contract = filters.CodeFilter(label=_("Contract"))
    party = filters.CodeFilter(label=_("Party"))
    kind = filters.ChoiceFilter(label=_("Kind"), choices=ContractKind.choices)
    sort = filters.SortFilter("cost_yen", "date", "contract", "gap_kwh", "plant_gap_kwh", initial="-cost_yen")

    class Meta:
        model = CorrectedPlan
        fields = ()

    def filter_view(self, rows: QuerySet[CorrectedPlan], name: str, view: str) -> QuerySet[CorrectedPlan]:
        as_clerk = Q(area__in=self.viewer.areas)
        conditions = {
            CorrectedPlanView.QUEUE: as_clerk & AWAITS_REVIEW,
            CorrectedPlanView.REVIEWED: as_clerk & Q(reviewed_at__isnull=False),
            CorrectedPlanView.DIFFERING: Q(differs=True),
            CorrectedPlanView.ALL: Q(),
        }
        return rows.filter(conditions[CorrectedPlanView(view)])

    def filter_who(self, rows: QuerySet[CorrectedPlan], name: str, who: str) -> QuerySet[CorrectedPlan]:
        parties = Party.in_force().filter(name__icontains=who).values("party")
        return rows.filter(Q(contract__iexact=who) | Q(party__in=parties))
