FROM python:3.11-slim
ENV PYTHONUNBUFFERED=1 FLEETLIFE_HOME=/data
COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
# gunicorn keeps its control socket in the user's home folder.
RUN pip install --no-cache-dir --no-deps /source \
    && useradd --system --create-home fleetlife \
    && install -d -o fleetlife /data
USER fleetlife
WORKDIR /data
EXPOSE 8000
CMD ["fleetlife", "serve", "--host", "0.0.0.0", "--port", "8000"]
