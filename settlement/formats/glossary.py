"""The other words for each heading and fixed value, separated by spaces. Japanese exports use the first."""

from django.utils.translation import get_language

HEADINGS = {
    "address": "住所 所在地",
    "area": "エリア エリア名 供給エリア 供給区域",
    "base_contract": "ベース供給契約 ベース契約 ベース供給者",
    "buyer": "買い手 買手 買い手契約 受電側",
    "contract": "契約コード 契約 契約番号 contract_code",
    "corrected_by": "修正機関",
    "cost_area": "回避可能原価エリア",
    "counterparty": "取引先 取引先コード 取引相手 相手先",
    "date": "日付 年月日 対象日 対象年月日 受渡日 実需給日 day delivery_date",
    "effective_from": "変更適用日 変更日",
    "export_version": "出力時の版",
    "fit_notice": "通知区分 FIT通知区分",
    "group": "BGコード BG グループ グループコード バランシンググループ 発電BG 発電BGコード group_code",
    "item": "項目 計画項目 計画種別 種別 区分",
    "jepx_code": "受渡契約コード JEPXコード deliveryContractCd",
    "kind": "種別 種類 区分 契約種別 契約区分 指令種別 指令区分",
    "market": "市場 市場区分 取引市場",
    "name": "名称 名前",
    "occto_code": "広域機関コード OCCTOコード 広域事業者コード",
    "parameter": "パラメータ パラメーター",
    "party": "事業者コード 事業者 party_code",
    "percent": "損失率 ロス率 パーセント",
    "plant": "系統コード 発電所 発電所コード plant_code",
    "point": "地点 地点コード 地点番号 供給地点特定番号 供給地点 系統コード 発電所 発電所コード",
    "priority": "優先順位 優先度",
    "quality": "データ区分 区分 種別 品質 確定区分",
    "registration_number": "登録番号 適格請求書発行事業者登録番号 インボイス登録番号",
    "retailer": "小売事業者コード 小売事業者 小売電気事業者 小売",
    "role": "役割",
    "seller": "売り手 売手 売り手契約 送電側",
    "side": "区分",
    "source": "出典 根拠",
    "status": "速報・確報 状態 ステータス 確定区分 種別",
    "sub_priority": "プロラタ内優先順位 副優先順位 サブ優先順位",
    "supply_point": "供給地点特定番号 供給地点 供給地点番号 地点番号",
    "valid_from": "適用開始日 開始日 適用開始 有効開始日 契約開始日",
    "valid_to": "適用終了日 終了日 適用終了 有効終了日 契約終了日",
    "value": "値 設定値",
    "voltage": "電圧区分 電圧 電圧階級",
    "external": "外部契約",
    # A party's bank details.
    "account_name": "口座名義 口座名義カナ 受取人名 account_holder",
    "account_number": "口座番号",
    "account_type": "預金種目 預金種別 口座種別",
    "bank_code": "銀行コード 金融機関コード 銀行番号",
    "bank_name": "銀行名カナ 金融機関名カナ",
    "branch_code": "支店コード 支店番号 店番",
    "branch_name": "支店名カナ",
    "payer_code": "振込依頼人コード 依頼人コード",
    # Negawatt.
    "agreed_kwh": "確定数量",
    "shed_kwh": "抑制可能量",
    "baseline_method": "ベースライン算定方法 ベースライン",
    "basis": "算定基準 調整金の基準",
    "data_protection_ok": "情報保護要件",
    "demand_contract": "接続供給契約 需要契約 需要BG",
    "dispatch_ok": "抑制指令要件",
    "method": "切り分け方式 方式",
    "scheme": "スキーム",
    "supply_management_ok": "需給管理要件",
    "third_party": "第三者 仲介者",
    "trade_type": "類型 取引類型",
    "wheeling_yen_per_kwh": "託送単価",
    "yen_per_kwh": "単価 価格",
    # The market page.
    "actual_of": "実績項目",
    "edition": "予測時点",
    "energy_source": "変動電源区分",
    "forecast_of": "予測項目",
    "from_area": "送電エリア",
    "margin_edition": "予備率予測時点",
    "outage_kind": "停止区分",
    "stopped_unit": "停止ユニット",
    "to_area": "受電エリア",
    # Forecasts.
    "temperature_kind": "気温区分",
    # The billing calendar.
    "closed_from": "休業開始日",
    "closed_to": "休業終了日",
    "every_year": "毎年",
    "sharing_rule": "配分方法 配分ルール 按分方法",
    "repeat_until": "繰り返し終了日",
    # Deposits.
    "deposit_yen": "保証金額 保証金 保証金残高",
    "remarks": "備考",
    # Outside bills.
    "issued_on": "発行日 請求日",
    "month": "対象月 対象年月 年月 受渡月",
    "number": "請求書番号 書類番号",
    "shortage_kwh": "不足電力量",
    "shortage_tax": "不足消費税額 不足消費税",
    "shortage_yen": "不足料金 不足金額",
    "surplus_kwh": "余剰電力量",
    "surplus_tax": "余剰消費税額 余剰消費税",
    "surplus_yen": "余剰料金 余剰金額",
    # The price calculation.
    "bid_price": "入札単価",
    "block": "ブロック",
    "buy_mw": "買い入札量",
    "buyer_area": "買い手エリア",
    "direction": "方向 上げ・下げ",
    "event": "事象",
    "figure": "指標",
    "first_slot": "開始コマ",
    "last_slot": "終了コマ",
    "margin_block": "広域ブロック",
    "margin_percent": "予備率",
    "measure": "指標",
    "okinawa_reserve_mw": "沖縄予備力",
    "ordered_kwh": "指令量",
    "peak_reserve_percent": "ピーク時予備率",
    "resource": "調整力区分",
    "sell_mw": "売り入札量",
    "seller_area": "売り手エリア",
    "slice": "コマ内区間",
    "slice_minutes": "区間の分数",
    "slot": "コマ 時刻コード",
    "split_area": "分断エリア番号",
    "split_members": "分断エリア構成",
    "spot_area": "スポット価格エリア",
    "system_imbalance_kwh": "系統インバランス量",
    "tally": "集計区分",
    "trade": "約定番号",
    "traded_at": "約定日時",
    "traded_in": "約定市場",
    "unit": "ユニット ユニットコード",
    "unused_kwh": "未指令量",
}
# The figures of a statement that is sent to be checked. Each word may be followed by its unit.
STATEMENT_HEADINGS = {
    "plan_kwh": "計画電力量 plan 計画 計画値",
    "actual_kwh": "実績電力量 actual 実績 実績値",
    "instruction_kwh": "調整指令 instruction 指令量",
    "imbalance_kwh": "インバランス量 imbalance インバランス",
    "shortage_kwh": "不足電力量 不足量",
    "surplus_kwh": "余剰電力量 余剰量",
    "shortage_price": "不足単価",
    "surplus_price": "余剰単価",
    "shortage_yen": "不足料金 不足金額",
    "surplus_yen": "余剰料金 余剰金額",
}
# Words that mean this column in one layout only. They come before the general ones.
LAYOUT_HEADINGS = {
    ("parties", "name"): "事業者名 会社名",
    ("groups", "name"): "BG名 BG名称 グループ名 発電BG名",
    ("groups", "scheme"): "FIT区分 FIT特例 特例区分",
    ("plants", "name"): "発電所名 発電所名称",
    ("supply_points", "name"): "需要場所名 需要家名 供給地点名 地点名",
    ("exchange", "side"): "売買区分 売買",
    ("prices", "side"): "不足・余剰 余剰・不足 過不足",
    ("suppression_groups", "name"): "BG名 BG名称 グループ名",
    ("units", "source"): "電源区分",
    ("users", "username"): "ユーザー名 ユーザ名 ユーザーID ユーザID ログインID ログイン名 user user_id login",
    ("users", "email"): "メールアドレス メール Eメール Eメールアドレス 電子メール email_address mail",
    ("users", "last_name"): "姓 名字 苗字 surname family_name",
    ("users", "first_name"): "名 given_name",
    ("users", "is_active"): "有効 active",
    ("users", "staff_of"): "BG担当の事業者コード バランシンググループ担当者 BG担当者 BG担当 staff",
    ("users", "retailer_of"): "小売の事業者コード 小売電気事業者 小売事業者コード 小売 retailer",
    ("users", "clerk_of"): "送配電担当のエリア 送配電担当者 clerk",
}
# Words that head a required column only where none of those above does, so they never clash with one.
FURTHER_HEADINGS = {
    "date": "計量日 計量年月日 計測日 使用日 実績日 取得日 対象日付 取引日 計画日 計画対象日 reading_date",
    "point": (
        "受電地点特定番号 受電地点 受電地点番号 供給地点番号 地点特定番号 地点ID 供給地点ID 計量地点 "
        "supply_point plant point_id point_code"
    ),
    "quality": "速報・確定 速報/確定 速報・確報 速報/確報 データ種別 値区分 実績区分 状態 ステータス status",
    "status": "速報/確報 速報・確定 速報/確定 データ区分",
    "side": "不足/余剰 余剰/不足",
    "supply_point": "受電地点特定番号",
}
DATE_PARTS = {
    "year": "年 西暦 対象年 year",
    "month": "月 対象月 month",
    "day": "日 day",
    "year_month": "年月 対象年月 対象月",
    "month_day": "月日",
    "fiscal_year": "年度",
}
TIME_PARTS = {"hour": "時 hour", "minute": "分 minute"}
VALUES = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
    "okinawa": "沖縄",
    "low": "低圧",
    "high": "高圧",
    "extra_high": "特別高圧 特高",
    "generation": "発電 発電計画 発電量調整供給",
    "demand": "需要 需要計画 接続供給",
    "suppression": "需要抑制 抑制 需要抑制計画 需要抑制量調整供給",
    "baseline": "ベースライン",
    "purchase": "調達 調達計画 購入 買い 買 buy",
    "sale": "販売 販売計画 売却 売り 売 sell",
    "spot": "スポット スポット市場 前日",
    "intraday": "時間前 時間前市場",
    "spot_offered": "売り入札量 スポット売り入札量",
    "estimate": "速報 速報値 推定 推定値 暫定",
    "preliminary": "速報値 速報 暫定",
    "final": "確定 確定値 確報値 確報",
    "emergency": "緊急",
    "regular": "通常",
    "balancing": "調整電源",
    "occto": "広域機関 電力広域的運営推進機関",
    "ordinary": "非FIT 通常 一般 FIP 対象外 なし",
    "fit1": "特例① FIT特例①",
    "fit1_legacy": "特例①(小売買取) FIT特例①(小売買取)",
    "fit2": "特例② FIT特例②",
    "fit3": "特例③ FIT特例③",
    "by_cause": "原因者負担 起因別",
    "by_load": "需要量比 需要比",
    "as_alone": "単独精算相当 単独精算",
    "two_days_before": "前々日 前々日通知 前々日16時 初回通知",
    "day_before": "前日 前日通知 前日6時 再通知",
    "observed": "観測値 観測 実測 実測値 実績 実績値",
    "forecast": "予報値 予報 予測 予測値",
    "week_ahead": "週間",
    "day_ahead": "翌日",
    "same_day": "当日",
    "solar": "太陽光",
    "wind": "風力",
    "other": "その他",
    "solar_wind": "太陽光・風力",
    "planned_outage": "計画停止",
    "unplanned_outage": "計画外停止",
    "reduced_output": "出力低下",
    "national": "全国値 全国",
    "shortage": "不足",
    "surplus": "余剰",
    "1-1": "類型1-1 類型1① 1月1日",  # The last is what Excel makes of 1-1.
    "1-2": "類型1-2 類型1② 1月2日",
    "direct": "直接協議",
    "fixed_quantity": "確定数量契約",
    "intermediary": "第三者仲介",
    "fixed": "固定単価",
    "retail_less_wheeling": "小売単価から託送料金を控除",
    "average_market": "市場平均価格",
    "market": "市場価格",
    "system": "システム システムプライス",
    "ordinary_account": "普通 普通預金 ordinary 1",
    "current_account": "当座 当座預金 current checking 2",
    "savings_account": "貯蓄 貯蓄預金 savings 4",
    "up": "上げ",
    "down": "下げ",
    "yes": "はい 可 有 あり ○ 〇 true y",
    "no": "いいえ 否 不可 無 なし × false n",
}
# A price that is final is 確報値, but a reading that is final is 確定.
COLUMN_VALUES = {("status", "final"): "確報値"}

# Instructions need only a group and a date. With one of these columns, the file is of another kind.
RULED_OUT_BY = {
    "instructions": ("item", "quality", "fit_notice"),
    "outside_bills": ("fiscal_year",),  # It is a re-billing case's differences.
}
UNIT = "単位 unit units"

# Files with one row for each slot.
SLOT = "slot コマ コマ番号 時刻コード 時間帯コマ period 時間帯 時刻 時間 time"
SLOT_START = "start start_time 開始時刻 開始時間 時間帯_自"
SLOT_END = "end end_time 終了時刻 終了時間 時間帯_至"
MOMENT = "datetime timestamp 日時"
FIGURE = (
    "value kwh quantity volume reading price yen_per_kwh "
    "値 電力量 使用量 使用電力量 発電量 発電電力量 計量値 計画値 実績値 指令量 数量 約定量 単価 価格"
)

TOTAL = ("合計", "総計", "計", "小計", "total", "subtotal", "sum")
DASHES = frozenset(dash * count for dash in "-－ーｰ―—–‐−─" for count in (1, 2, 3))  # For "none".
NONE = frozenset(("なし", "無し", "N/A", *DASHES))  # In place of a label that may be blank.
NO_READING = frozenset(("欠測", "欠損", *DASHES))
KIND_LABELS: dict[str, str] = {}  # In English, by name. Each layout adds its own.
GUIDE_SHEETS = {"ja": "記入方法", "en": "Guide"}
# Heads the causes in a list of errors. That list has only the wrong rows, so it must never be imported.
ERROR_HEADINGS = {"ja": "エラーの内容", "en": "What is wrong"}


def reader_language() -> str:
    """Returns the reader's language, as one of the two in which files have headings."""
    return "ja" if get_language() == "ja" else "en"


def headings_of(layout: str, column: str) -> list[str]:
    return f"{LAYOUT_HEADINGS.get((layout, column), '')} {HEADINGS.get(column, '')} {column}".split()


def words_for(value: str) -> list[str]:
    return [*VALUES.get(value, "").split(), value]


def heading_in(language: str, layout: str, column: str) -> str:
    words = [*STATEMENT_HEADINGS.get(column, "").split(), *headings_of(layout, column)]
    return words[0] if language == "ja" else column


def value_in(language: str, column: str, value: str) -> str:
    return (COLUMN_VALUES.get((column, value)) or words_for(value)[0]) if language == "ja" else value
