from tests.records import PUMP, import_files, import_text, run, small_fleet_files


def test_an_empty_site_guides_its_first_user_to_a_first_order(admin_client):
    def open_steps():
        return [step.title for step in admin_client.get("/admin/").context["first_steps"] if not step.done]

    assert len(open_steps()) == 7
    import_files(*small_fleet_files())
    assert open_steps() == ["Add part numbers", "Count the stock", "Check the draft and publish it"]
    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2023-07-01,0")
    run("recompute")
    run("publish_order")
    assert "first order" not in admin_client.get("/admin/").text
