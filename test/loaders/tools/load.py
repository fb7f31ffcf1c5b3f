# As load.cjs, for python-dotenv.
import json
import os
import sys

from dotenv import load_dotenv


def load(job):
    os.environ.clear()
    os.environ.update(job["env"])
    try:
        load_dotenv(os.path.join(job["directory"], ".env"))
        return dict(os.environ)
    except ValueError:
        return None


json.dump([load(job) for job in json.load(sys.stdin)], sys.stdout)
