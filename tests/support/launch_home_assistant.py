"""Runs the real Home Assistant on loopback, with its demo devices, given a folder and a port.

It is run by Home Assistant's own Python. Only the web pages and what needs the internet are left out.
With --requirements, it prints what its integrations need.
"""

import asyncio
import json
import sys
from datetime import timedelta
from pathlib import Path

from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.auth.models import TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN
from homeassistant.core_config import async_process_ha_core_config
from homeassistant.setup import async_setup_component

INTEGRATIONS = ["homeassistant", "http", "websocket_api", "api", "config", "demo", "automation", "wyoming"]
WITH_REQUIREMENTS = ["assist_pipeline", "camera", "conversation", "ffmpeg", "tts", "wyoming"]
BEDTIME = {
    "triggers": {"trigger": "conversation", "command": "[it is] time for bed"},
    "actions": {"action": "light.turn_off", "target": {"entity_id": "light.kitchen_lights"}},
}


async def main(folder, port):
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    config = {"http": {"server_host": "127.0.0.1", "server_port": port}, "demo": {}, "automation": [BEDTIME]}
    hass.config_entries = config_entries.ConfigEntries(hass, config)
    await bootstrap.async_load_base_functionality(hass)
    await async_process_ha_core_config(hass, {})
    for name in INTEGRATIONS:
        assert await async_setup_component(hass, name, config), name
    if not (folder / "token").exists():
        user = await hass.auth.async_create_user("Owner", group_ids=[auth.const.GROUP_ID_ADMIN])
        refresh = await hass.auth.async_create_refresh_token(
            user,
            client_name="recognizerd",
            token_type=TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN,
            access_token_expiration=timedelta(days=1),
        )
        (folder / "token").write_text(hass.auth.async_create_access_token(refresh))
    hass.bus.async_listen_once("homeassistant_started", lambda _: print("started", flush=True))
    await hass.async_run()


if sys.argv[1] == "--requirements":
    for name in WITH_REQUIREMENTS:
        manifest = Path(core.__file__).parent / "components" / name / "manifest.json"
        print(*json.loads(manifest.read_text())["requirements"], sep="\n")
else:
    asyncio.run(main(Path(sys.argv[1]), int(sys.argv[2])))
