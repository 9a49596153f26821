"""Another party on the bus, through pika.

Usage: bus_peer.py PORT bind QUEUE KEY | drain QUEUE | publish FILE...
"""

import json
import sys
from pathlib import Path

import pika

port, action, *operands = sys.argv[1:]
login = pika.PlainCredentials("ci", "hunter2")
with pika.BlockingConnection(pika.ConnectionParameters("127.0.0.1", int(port), credentials=login)) as connection:
    channel = connection.channel()
    channel.exchange_declare("eiffel", "topic", durable=True)
    if action == "bind":
        channel.queue_declare(operands[0], durable=True)
        channel.queue_bind(operands[0], "eiffel", operands[1])
    elif action == "drain":
        while (message := channel.basic_get(operands[0], auto_ack=True))[0]:
            method, properties, body = message
            kind = f"{properties.content_type} {properties.delivery_mode}"
            print(json.dumps({"key": method.routing_key, "kind": kind, "body": body.decode()}))
    else:
        channel.confirm_delivery()
        for name in operands:
            channel.basic_publish("eiffel", "eiffel._.peer._._", Path(name).read_bytes(), mandatory=True)
